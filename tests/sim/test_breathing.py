import numpy as np
import pytest

from rppg.sim import Breathing

TIMES_S = np.arange(0, 900, 0.1)


def swings(breathing):
    return np.array([breathing.swing(time_s) for time_s in TIMES_S])


def test_uneven_breathing_has_sighs_and_pauses_of_at_most_10_s():
    wave = swings(Breathing(36, uneven=True))
    gaps_s = np.diff(TIMES_S[wave != 0])
    assert (gaps_s > 2).sum() == 10
    assert 7 < gaps_s.max() <= 10
    assert np.abs(wave).max() > 1


def test_its_rate_wanders_about_the_one_given():
    breathing = Breathing(36, uneven=True)
    rates = np.array([breathing.mean_per_min(start_s, start_s + 2) for start_s in range(900)])
    assert rates.mean() == pytest.approx(36, abs=0.2)
    assert 0.05 < rates.std() / 36 < 0.12


def test_a_pause_is_still():
    wave = swings(Breathing(36, pauses=((10, 20),)))
    assert not wave[105:195].any()
    assert np.ptp(wave[205:]) == pytest.approx(1, abs=0.01)
