"""Amplitudes, rejection and pairing, on waves whose answer is known."""

import numpy as np
import pytest
from scipy.special import expit

from rppg.contact.amplitude.pairing import pair_beats
from rppg.contact.amplitude.pulses import find_pulses
from rppg.errors import InputError
from rppg.sim import Heart

TIMES_S = np.arange(90 * 20) / 20


def tone(hz, times_s=TIMES_S):
    return np.sin(2 * np.pi * hz * times_s)


@pytest.mark.parametrize("rate_hz", [20, 64, 1000])
def test_amplitude_and_slopes_of_a_tone_beside_others_out_of_band(rate_hz):
    times_s = np.arange(40 * rate_hz) / rate_hz
    wave = 1e6 + 3 * tone(1.25, times_s) + 0.3 * tone(0.2, times_s) + tone(6, times_s)
    pulses = find_pulses(times_s, wave, inverted=False)
    assert pulses.kept.sum() == len(pulses.times_s) >= 40
    assert pulses.amplitudes == pytest.approx(6, rel=0.02)
    upstroke = -3 * np.cos(2 * np.pi * 1.25 * 0.05 * np.arange(10))
    assert pulses.slopes.mean(axis=0) == pytest.approx(np.diff(upstroke) / 0.05, abs=0.7)


@pytest.mark.parametrize("bpm", [55, 90, 150])
@pytest.mark.parametrize("sign", [1, -1])
def test_every_beat_is_found_once_either_way_up(bpm, sign):
    heart = Heart(bpm)
    pulses = find_pulses(TIMES_S, 500 + sign * heart.wave(TIMES_S))
    found, true = (t[(t > 5) & (t < 85)] for t in (pulses.times_s, heart.beats(90)))
    assert pulses.inverted == (sign < 0)
    assert abs(len(found) - len(true)) <= 1
    assert np.abs(found[1:-1, None] - true).min(axis=1).max() < 0.08


def test_one_tall_beat_is_an_outlier():
    wave = tone(1.25) * (1 + np.exp(-(((TIMES_S - 40) / 0.4) ** 2)))
    pulses = find_pulses(TIMES_S, wave, inverted=False)
    assert pulses.times_s[pulses.outlier] == pytest.approx([40.2], abs=0.1)


def test_beats_on_a_moving_baseline_are_set_aside():
    pulses = find_pulses(TIMES_S, tone(1.25) + 10 * expit((TIMES_S - 45) / 1.5), inverted=False)
    away_s = np.abs(pulses.times_s - 45)
    assert pulses.drifting[away_s < 3].all()
    assert not pulses.drifting[away_s > 5].any()


def test_no_beat_is_made_up_in_a_gap():
    pulses = find_pulses(TIMES_S, np.where(np.abs(TIMES_S - 45) < 1, np.nan, tone(1.25)))
    assert len(pulses.times_s) > 80
    assert np.abs(pulses.times_s - 45).min() > 4


@pytest.mark.parametrize(
    "wave",
    [TIMES_S * 0 + 7, TIMES_S * 3, TIMES_S * np.nan, np.random.default_rng(0).normal(size=1800)],
    ids=["flat", "ramp", "empty", "noise"],
)
def test_what_is_no_pulse_has_no_beats(wave):
    assert not len(find_pulses(TIMES_S, wave).times_s)


@pytest.mark.parametrize("offset_s", [0.0, 17.3, -31.9])
def test_beats_pair_across_an_offset_a_fast_clock_and_losses(offset_s):
    random = np.random.default_rng(0)
    true_s = Heart(70).beats(300)
    seen = np.flatnonzero(random.random(len(true_s)) > 0.2)
    watch_s = true_s[seen] * 1.0001 + random.normal(0, 0.004, len(seen))
    pairing = pair_beats(watch_s, true_s[20:] - offset_s)
    assert pairing.offset_s == pytest.approx(offset_s, abs=0.03)
    assert seen[pairing.watch].tolist() == (pairing.reference + 20).tolist()
    assert len(pairing.watch) == np.sum(seen >= 20)


def test_a_paced_heart_needs_the_offset_given():
    beats_s = np.arange(100.0)
    with pytest.raises(InputError, match="several offsets"):
        pair_beats(beats_s, beats_s - 5.2)
    assert pair_beats(beats_s, beats_s - 5.2, 5).offset_s == pytest.approx(5.2)


@pytest.mark.parametrize("near_s", [None, 0.0, 1000.0])
def test_two_hearts_do_not_pair(near_s):
    with pytest.raises(InputError, match="line up"):
        pair_beats(Heart(70).beats(90), Heart(70, variability=0.06, seed=1).beats(90), near_s)
