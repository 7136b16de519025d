"""Figures against values worked out on paper, and rates from beats."""

import math

import numpy as np
import pytest

from rppg.comparison.beats import reference_beats
from rppg.comparison.figures import NAMES, figures_of

NAN = math.nan


def figures(ours, truth):
    return figures_of(np.array(ours, float), np.array(truth, float))


def test_every_figure():
    result = figures([62, 78, 115, NAN], [60, 80, 100, 90])  # errors of 2, -2 and 15
    reach = 1.96 * math.sqrt((9 + 49 + 100) / 2)
    assert (result.points, result.shown, result.undefined) == (4, 3, {})
    assert result.values == pytest.approx(
        {
            "coverage_pct": 75,
            "mae_bpm": 19 / 3,
            "rmse_bpm": math.sqrt(233 / 3),
            "pearson_r": 1060 / math.sqrt(1478 * 800),
            "bias_bpm": 5,
            "loa_low_bpm": 5 - reach,
            "loa_high_bpm": 5 + reach,
            "reliability_pct": 200 / 3,
            "reliability_all_pct": 50,
            "accuracy_pct": 100 - 100 * (2 / 60 + 2 / 80 + 15 / 100) / 3,
        }
    )


def test_reliability_is_relative_to_the_reference():
    assert figures([110, 90.5], [100, 100]).values["reliability_pct"] == 100
    assert figures([111], [100]).values["reliability_pct"] == 0


@pytest.mark.parametrize(
    ("ours", "truth", "name", "why"),
    [
        ([], [], "coverage_pct", "the reference has no rate here"),
        ([NAN], [60], "mae_bpm", "no rate was shown"),
        ([60, 70], [61, 72], "loa_low_bpm", "fewer than 3 rates were shown"),
        ([60, 61, 62], [60.1] * 3, "pearson_r", "the reference never changes"),
        ([60.1] * 3, [60, 61, 62], "pearson_r", "the readings never change"),
    ],
)
def test_an_undefined_figure_is_null_and_says_why(ours, truth, name, why):
    result = figures(ours, truth).as_json()
    assert result["undefined"][name] == why
    assert {each for each in NAMES if result[each] is None} == set(result["undefined"])


@pytest.mark.parametrize("lost", [1, 12])
def test_no_rate_spans_lost_beats(lost):
    times_s = np.arange(0.1, 80, 0.8)
    beats = reference_beats(np.delete(times_s, slice(40, 40 + lost)))
    seconds = np.arange(8.0, 79)
    start_s, end_s = times_s[39], times_s[40 + lost]
    for bpm, hole in (
        (beats.mean_bpm(seconds), (seconds > start_s) & (seconds < end_s + 8)),
        (beats.instant_bpm(seconds), (seconds > start_s) & (seconds < end_s + 0.8)),
    ):
        assert np.array_equal(np.isnan(bpm), hole)
        assert bpm[~hole] == pytest.approx(75)


def test_an_early_beat_and_its_pause_are_no_hole():
    times_s = np.arange(30.0)
    times_s[15] -= 0.4
    assert np.isfinite(reference_beats(times_s).intervals_s[1:]).all()
