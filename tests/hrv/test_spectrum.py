"""Band powers against tones of known power."""

import numpy as np
import pytest

from benchmarks.hrv_missing import recovered
from rppg.hrv.correction import label
from rppg.hrv.names import BANDS_HZ, METHODS
from rppg.hrv.phase_dft import PhaseAverager
from rppg.hrv.series import Series
from rppg.hrv.spectrum import spectrum
from tests.support.intervals import blanked, marked, swinging, undetected


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("mean_s", [0.45, 0.8, 1.1])
def test_each_band_holds_its_tones(method, mean_s):
    tones = [(0.025, 0.02), (0.06, 0.03), (0.11, 0.025), (0.26, 0.02)]
    found = spectrum(label(Series.from_intervals(swinging(400, mean_s, tones))), method)
    for band_hz in BANDS_HZ.values():
        truth = sum(5e5 * size**2 for hz, size in tones if band_hz[0] < hz < band_hz[1])
        assert found.power(band_hz) == pytest.approx(truth, rel=0.2 if method == "dft" else 0.06)


@pytest.mark.parametrize("lose", [blanked, marked, undetected])
@pytest.mark.parametrize("mean_s", [0.6, 1.0])
@pytest.mark.parametrize("hz", [0.02, 0.06, 0.1, 0.14, 0.15])
def test_slow_tones_survive_the_loss_of_three_beats_in_ten(lose, mean_s, hz):
    band_hz = (0.01, 0.08) if hz < 0.08 else (0.08, 0.15) if hz < 0.15 else (0.13, 0.17)
    for seed in range(3):
        beats = label(lose(swinging(300, mean_s, [(hz, 0.04)], seed=seed), 0.3, seed))
        assert spectrum(beats).power(band_hz) == pytest.approx(800, rel=0.15)


def test_a_long_gap_neither_dilutes_a_band_nor_adds_a_slow_wave():
    intervals_s = swinging(600)
    intervals_s[200:400] = np.nan
    found = spectrum(label(Series.from_intervals(intervals_s)))
    assert found.power((0.04, 0.15)) == pytest.approx(450, rel=0.1)
    assert found.power((0.01, 0.04)) < 10


def test_the_averaged_phase_coefficient_is_the_dft_when_nothing_is_missing():
    values = np.random.default_rng(0).normal(size=240)
    averager = PhaseAverager(20)
    averager.push(values)
    assert averager.coefficient() == pytest.approx(np.fft.fft(values)[12] / 240)


@pytest.mark.parametrize("forgetting", [1, 0.99])
def test_the_recursion_does_not_depend_on_the_blocks(forgetting):
    random = np.random.default_rng(0)
    values = np.where(random.random(500) < 0.4, np.nan, 80 + 6 * np.cos(np.arange(500) * np.pi / 8))
    whole, pieces = PhaseAverager(16, forgetting), PhaseAverager(16, forgetting)
    whole.push(values)
    for block in np.split(values, [1, 1, 37, 300]):
        pieces.push(block)
    assert pieces.coefficient() == pytest.approx(whole.coefficient()) == pytest.approx(3)


def test_forgetting_follows_the_latest_minutes():
    old_s, new_s = swinging(420, tones=[(0.1, 0.06)]), swinging(180, tones=[(0.1, 0.02)])
    beats = label(Series.from_intervals(np.append(old_s, new_s)))
    assert spectrum(beats, "dft").power((0.04, 0.15)) > 1200
    assert spectrum(beats, "dft", 0.2).power((0.04, 0.15)) == pytest.approx(200, rel=0.3)


def test_the_seven_tone_comparison():
    assert recovered("truncation", 0.1, 3).max() < 0.3
    assert recovered("mean fill", 0.5, 3) == pytest.approx(np.full(7, 0.25), abs=0.08)
    assert recovered("linear", 0.1, 3)[:5].min() > 0.93
    assert recovered("linear", 0.5, 3)[-1] < 0.3
    assert recovered("Lomb-Scargle", 0.5, 3).min() > 0.85
    whole_periods = [0, 2, 3, 6]
    assert recovered("averaged phase", 0.5, 3)[whole_periods].min() > 0.85
    assert recovered("averaged phase", 0, 3)[4:6].max() < 0.05
