import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy.signal import find_peaks

from rppg.errors import InputError
from rppg.sim import BEAT_SHAPES, Drift, Heart
from rppg.sim.worn import wristband

TIMES_S = np.arange(0, 100, 0.002)


def harmonics(bpm, shape):
    """Amplitudes of the second to the fifth, as shares of the first."""
    cycle = Heart(bpm, shape=shape, variability=0).wave(np.arange(200) / 200 * 60 / bpm)
    spectrum = np.abs(np.fft.rfft(cycle))
    return spectrum[2:6] / spectrum[1]


@pytest.mark.parametrize("shape", BEAT_SHAPES)
@pytest.mark.parametrize("bpm", [44, 72, 220])
def test_the_wave_peaks_at_the_true_beats(bpm, shape):
    heart = Heart(bpm, shape=shape)
    wave = heart.wave(TIMES_S)
    assert np.ptp(wave) == pytest.approx(1, abs=0.003)
    assert abs(wave.mean()) < 0.01
    peaks, _ = find_peaks(wave, height=wave.max() - 0.05)
    assert TIMES_S[peaks[:70]] == pytest.approx(heart.beats(100)[:70], abs=0.003)
    assert heart.mean_bpm(0, 100) == pytest.approx(bpm, rel=0.01)
    assert heart.mean_bpm(0, 100) == pytest.approx(60 / np.diff(heart.beats(100)).mean(), rel=0.002)


def test_the_second_harmonic_is_there_but_weaker():
    spectrum = np.abs(np.fft.rfft(Heart(60, variability=0).wave(TIMES_S)))
    assert 0.2 < spectrum[200] / spectrum[100] < 0.6


def test_the_shapes_span_the_harmonics_of_real_beats():
    second, third = np.array([harmonics(75, shape)[:2] for shape in BEAT_SHAPES]).T
    assert second.min() < 0.35 and third.min() < 0.15
    assert np.any((second > 0.7) & (second < 1) & (third > 0.4))
    assert second.max() > 3


@pytest.mark.parametrize("shape", ["broad", "shouldered", "peaked", "notched"])
def test_a_slow_heart_is_richer_in_harmonics(shape):
    slow, fast = (np.linalg.norm(harmonics(bpm, shape)[1:]) for bpm in (40, 140))
    assert slow > 2 * fast


def test_the_shape_follows_a_falling_rate():
    heart = Heart(lambda t: 135 if t < 10 else 45, shape="peaked")
    fast, slow = (np.mean(heart.wave(start_s + TIMES_S[:4000]) > 0.3) for start_s in (0, 20))
    assert slow < 0.8 * fast


def test_an_unknown_shape_is_refused_with_the_choices():
    with pytest.raises(InputError, match="notched"):
        Heart(72, shape="square")


def test_a_wristband_drifts_as_deep_as_asked_and_slower_than_any_pulse():
    times_s = np.arange(0, 1000, 0.2)
    green = wristband(times_s, None, drift=Drift(depth=0.02))["green"]
    assert green.std() / green.mean() == pytest.approx(0.02, rel=0.05)
    power = np.abs(np.fft.rfft((green - green.mean()) * np.hanning(len(green)))) ** 2
    assert power[np.fft.rfftfreq(len(green), 0.2) > 0.4].sum() < 1e-3 * power.sum()


@pytest.mark.parametrize("variability", [0, 0.05])
def test_intervals_vary_as_asked(variability):
    intervals_s = np.diff(Heart(120, variability=variability).beats(600))
    assert intervals_s.std() / intervals_s.mean() == pytest.approx(variability, abs=0.005)


def test_a_pulse_stops_and_comes_back_at_another_rate():
    heart = Heart(lambda t: 135 if t < 20 else None if t < 40 else 62, variability=0)
    assert not heart.wave(np.arange(20.1, 39.9, 0.01)).any()
    assert not [time_s for time_s in heart.beats(60) if 20 < time_s < 39.9]
    assert heart.mean_bpm(25, 35) is None
    assert heart.mean_bpm(10, 30) == pytest.approx(135, abs=0.5)
    assert heart.mean_bpm(45, 60) == pytest.approx(62)


def test_the_order_of_asking_does_not_matter():
    times_s = [95.0, 3.3, 30.0, 61.7, 0.0]
    heart = Heart(72)
    assert [heart.wave(time_s) for time_s in times_s] == list(Heart(72).wave(times_s))


def test_hours_take_no_memory():
    heart = Heart(72)
    tracemalloc.start()
    heart.wave(7200)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 500_000


@pytest.mark.parametrize("bpm", [-1, float("nan"), float("inf")])
def test_an_impossible_rate_is_refused(bpm):
    with pytest.raises(InputError):
        Heart(bpm)


def test_a_heart_needs_no_opencv():
    code = "import sys; from rppg.sim import Heart; sys.exit('cv2' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
