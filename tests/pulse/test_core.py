import numpy as np
import pytest

from rppg.pulse.core import RateCore
from rppg.readings import Reason
from rppg.sim import Heart


def run(times, wave, limits=(40, 200), pieces=1):
    core, estimates, beats = RateCore(*limits), [], []
    for second in range(1, int(times[-1]) + 1):
        inside = np.flatnonzero((times > second - 1) & (times <= second))
        for piece in np.array_split(inside, pieces):
            beats += core.push(times[piece], wave.reshape(len(times), -1)[piece]).beats
        estimates.append(core.estimate(second))
    return estimates, beats


def noisy(heart, rate_hz=30, duration_s=30, noise=0.2):
    times = np.arange(0, duration_s + 0.5, 1 / rate_hz)
    return times, heart.wave(times) + np.random.default_rng(0).normal(0, noise, len(times))


@pytest.mark.parametrize(
    ("bpm", "limits", "rate_hz"),
    [(42, (40, 200), 30), (75, (40, 200), 12), (195, (40, 200), 125), (235, (50, 240), 25)],
)
@pytest.mark.parametrize("shape", ["smooth", "broad", "shouldered"])
def test_the_whole_range_at_any_sample_rate(bpm, limits, rate_hz, shape):
    heart = Heart(bpm, variability=0.015, shape=shape)
    estimates, _ = run(*noisy(heart, rate_hz), limits)
    for second, estimate in enumerate(estimates[14:], 15):
        assert estimate.doubt is None
        assert estimate.bpm == pytest.approx(heart.mean_bpm(second - 8, second), abs=2, rel=0.015)


def test_beats_have_the_true_intervals():
    heart = Heart(66, variability=0.05)
    _, beats = run(*noisy(heart, noise=0.03))
    true = heart.beats(31)
    assert beats[0].interval_s is None
    assert len(beats) >= 22
    for beat in beats[2:]:
        nearest = np.argmin(abs(true - beat.time_s))
        assert beat.interval_s == pytest.approx(true[nearest] - true[nearest - 1], abs=0.03)


def test_chunks_gain_and_offset_change_nothing():
    times, wave = noisy(Heart(80))
    plain, plain_beats = run(times, wave)
    other, other_beats = run(times, 1e4 * wave + 3e5, pieces=7)
    assert [e.bpm for e in other] == pytest.approx([e.bpm for e in plain])
    assert [b.time_s for b in other_beats] == pytest.approx([b.time_s for b in plain_beats])


@pytest.mark.parametrize("shape", [np.asarray, np.cumsum, np.zeros_like])
def test_noise_drift_and_a_flat_line_have_no_rate(shape):
    times = np.arange(0, 300, 1 / 30)
    estimates, beats = run(times, shape(np.random.default_rng(3).normal(size=len(times))))
    assert all(estimate.doubt for estimate in estimates)
    assert all(0 <= estimate.quality < 0.9 for estimate in estimates)
    assert not beats


@pytest.mark.parametrize("bpm", [38, 44])
@pytest.mark.parametrize("shape", ["smooth", "peaked", "notched"])
def test_a_pulse_under_the_range_is_not_shown_as_its_harmonic(bpm, shape):
    estimates, _ = run(*noisy(Heart(bpm, variability=0.01, shape=shape), noise=0.05), (50, 240))
    assert all(estimate.doubt for estimate in estimates)


def test_a_rate_that_could_be_an_alias_is_withheld():
    estimates, _ = run(*noisy(Heart(180), rate_hz=5))
    assert {estimate.doubt for estimate in estimates[5:]} == {Reason.LOW_SAMPLE_RATE}


def test_a_gap_gives_no_data_and_no_interval_across_it():
    times, wave = noisy(Heart(70), duration_s=40, noise=0.05)
    kept = (times < 15) | (times > 20)
    estimates, beats = run(times[kept], wave[kept])
    assert [estimate.doubt for estimate in estimates[16:20]] == [Reason.NO_DATA] * 4
    assert estimates[-1].doubt is None
    assert next(beat for beat in beats if beat.time_s > 20).interval_s is None


def test_a_clean_channel_outweighs_a_noisy_one_and_a_dead_one():
    times, wave = noisy(Heart(90))
    loud = np.random.default_rng(5).normal(0, 30, len(times))
    estimates, _ = run(times, np.column_stack([loud, wave, np.ones(len(times))]))
    assert estimates[-1].doubt is None
    assert estimates[-1].bpm == pytest.approx(90, abs=5)


def test_a_quick_start_does_not_vouch_for_the_slow_samples_after_it():
    times = np.r_[0 : 1 : 1 / 30, 1 : 20 : 1 / 4]
    estimates, _ = run(times, Heart(168).wave(times))
    assert all(estimate.doubt for estimate in estimates)
