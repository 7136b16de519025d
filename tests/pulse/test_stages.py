import numpy as np
import pytest
from scipy import signal

from rppg.errors import InputError
from rppg.pulse.autocorrelation import period_of
from rppg.pulse.core import Estimate
from rppg.pulse.filters import BandPass, MovingAverage
from rppg.pulse.gate import Gate
from rppg.pulse.kernels import convolved, quantile
from rppg.pulse.peaks import PeakDetector
from rppg.pulse.resample import Resampler
from rppg.pulse.schedule import Schedule
from rppg.pulse.spectrum import BPM, WINDOW, bin_of, noise_floor, power_of, spectra
from rppg.pulse.tracker import Effort, RateTracker
from rppg.pulse.tuning import Tuning
from rppg.readings import Reading, Reason, Status, Update
from rppg.sim import Heart

NOISE = np.random.default_rng(0).normal(size=900)


def test_band_pass_is_butterworth_in_any_chunks():
    high = signal.butter(2, 0.7, "highpass", fs=30, output="sos")
    low = signal.butter(2, 3, fs=30, output="sos")
    band = BandPass(30, 0.7, 3)
    filtered = np.concatenate([band.push(part) for part in np.split(NOISE, [1, 1, 40, 333])])
    assert filtered == pytest.approx(signal.sosfilt(np.vstack([high, low]), NOISE - NOISE[0]))


def test_moving_average_in_any_chunks():
    average = MovingAverage(10)
    smooth = np.concatenate([average.push(part) for part in np.split(NOISE, [3, 4, 500])])
    assert smooth == pytest.approx(signal.lfilter(np.full(10, 0.1), 1, NOISE))


def test_resampler_puts_uneven_samples_at_their_true_times():
    times = np.cumsum(np.random.default_rng(1).uniform(0.002, 0.09, 400))
    resampler = Resampler(30)
    parts = [resampler.push(t, 5 + 2 * t[:, None]) for t in np.split(times, [1, 2, 77])]
    grid, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    assert np.diff(grid) == pytest.approx(1 / 30)
    assert values[:, 0] == pytest.approx(5 + 2 * grid)


def test_peaks_are_timed_between_samples_and_skip_the_dicrotic_wave():
    heart, times = Heart(67), np.arange(0, 30, 1 / 30)
    found = [peak.time_s for peak in PeakDetector(30).push(times, heart.wave(times), 0.3)]
    found, true = ([t for t in peaks if 1 < t < 29] for peaks in (found, heart.beats(30)))
    assert found == pytest.approx(true, abs=0.008)  # a sample lasts 0.033


def test_the_threshold_follows_a_fading_pulse():
    times = np.arange(0, 20, 1 / 50)
    wave = np.sin(2 * np.pi * times) * np.where(times < 10, 1, 0.1)
    late = [peak for peak in PeakDetector(50).push(times, wave, 0.4) if peak.time_s > 13]
    assert [peak.rise for peak in late] == pytest.approx([0.2] * 7, abs=0.01)


@pytest.mark.parametrize("bpm", [44, 97, 181])
def test_autocorrelation_finds_the_period_not_its_multiple(bpm):
    period = period_of(Heart(bpm, variability=0).wave(np.arange(0, 8, 0.02)), 50, 40, 200)
    assert period.bpm == pytest.approx(bpm, abs=0.5)
    assert period.clarity > 0.95


def test_autocorrelation_of_noise_or_nothing_is_unclear():
    assert period_of(NOISE, 50, 40, 200).clarity < 0.2
    assert period_of(np.zeros(400), 50, 40, 200) is None


def test_the_noise_floor_lies_under_a_line_at_the_level_of_the_noise():
    noise = np.random.default_rng(2).normal(size=(WINDOW + 1, 200))
    tone = np.sin(2 * np.pi * 1.5 * np.arange(WINDOW + 1) / 30)[:, None]
    true = power_of(spectra(np.diff(noise, axis=0)))[bin_of(90)].mean()
    power = power_of(spectra(np.diff(noise + tone, axis=0)))
    assert power[bin_of(90)].mean() == pytest.approx(1, rel=0.1)
    assert 0.7 < np.median(noise_floor(power, WINDOW)[bin_of(90)]) / true < 1.5


def test_only_movement_holds_a_rate_and_for_ten_seconds_at_most():
    gate = Gate()
    gate.reading(5, Estimate(bpm=70, doubt=None), None)
    assert gate.reading(6, Estimate(bpm=90, doubt=Reason.WEAK_PULSE), None).bpm is None
    held = gate.reading(15, Estimate(bpm=90, doubt=Reason.MOVING), None)
    assert (held.status, held.bpm) == (Status.HELD, 70)
    assert gate.reading(16, Estimate(doubt=Reason.MOVING), None).status is Status.NO_SIGNAL


def test_a_rate_is_not_held_for_the_next_person():
    gate = Gate()
    gate.reading(5, Estimate(bpm=70, doubt=None), None)
    gate.reading(6, Estimate(doubt=Reason.NO_SUBJECT), None)
    assert gate.reading(7, Estimate(doubt=Reason.MOVING), None).bpm is None


def test_each_second_is_read_from_no_later_sample():
    added, seen = [], {}

    def read(time_s):
        seen[time_s] = added[-1]
        return Reading(time_s=time_s, status=Status.ACQUIRING)

    schedule = Schedule(Update, read)
    for time_s in (100, 100.9, 101, 101.5, 101.5, 104.2):
        schedule.step(time_s, added.append)
    assert seen == {1: 1, 2: 1.5, 3: 1.5, 4: 1.5}
    assert added == [0, 0.9, 1, 1.5, 4.2]


@pytest.mark.parametrize(("time_s", "cause"), [(4, "back"), (np.nan, "number"), (1e9, "jumps")])
def test_impossible_times_are_refused(time_s, cause):
    schedule = Schedule(Update, None)
    schedule.step(5, lambda _: None)
    with pytest.raises(InputError, match=cause):
        schedule.step(time_s, lambda _: None)


@pytest.mark.parametrize("length", [1, 2, 7, 240])
@pytest.mark.parametrize("share", [0.0, 0.4, 0.5, 1.0])
def test_the_compiled_quantile_is_numpys(length, share):
    values = np.random.default_rng(length).integers(0, 9, length).astype(float)
    assert quantile(values, share) == pytest.approx(np.quantile(values, share))


def test_the_compiled_convolution_is_numpys():
    values, kernel = np.random.default_rng(0).normal(size=50), np.hanning(9)
    assert convolved(values, kernel) == pytest.approx(np.convolve(values, kernel, "same"))


def test_effort_moves_the_guess_but_is_no_evidence_of_a_pulse():
    tracker = RateTracker(30, 240, Tuning(hedges=True, reopening=0.002))
    for _ in range(30):
        track = tracker.update(np.ones(len(BPM)), effort=Effort(-(np.log(BPM / 150) ** 2), False))
    assert track.bpm == pytest.approx(150, abs=10)
    assert track.confidence < 0.01
