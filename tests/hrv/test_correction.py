"""Faults are found, and healthy variability is not taken for one."""

import numpy as np
import pytest

from rppg.hrv.correction import Label, label
from rppg.hrv.measures import time_domain
from rppg.hrv.series import Series
from tests.support.intervals import blanked, marked, swinging, times_of, undetected

CLEAN_S = swinging(noise_s=0.008)
ROWS = np.arange(20, 360, 31)
NONE = {"missed": 0, "extra": 0, "ectopic": 0, "implausible": 0}


def spoilt(fault):
    times_s = times_of(CLEAN_S)
    shift_s = 0.3 * CLEAN_S[ROWS - 1] * np.isin(np.arange(len(times_s)), ROWS)[:, None]
    return {
        "missed": np.delete(times_s, ROWS),
        "extra": np.insert(times_s, ROWS, times_s[ROWS] - np.linspace(0.1, 0.7, len(ROWS))),
        "early, with a pause": times_s - shift_s[:, 0],
        "early, with none": times_s - np.cumsum(shift_s[:, 0]),
        "late": times_s + shift_s[:, 0],
    }[fault]


@pytest.mark.parametrize(
    ("fault", "counted"),
    [
        ("missed", "missed"),
        ("extra", "extra"),
        ("early, with a pause", "ectopic"),
        ("early, with none", "ectopic"),
        ("late", "ectopic"),
    ],
)
def test_each_fault_is_counted_and_leaves_the_measures_as_they_were(fault, counted):
    truth = time_domain(label(Series.from_intervals(CLEAN_S)))
    series = Series.from_times(spoilt(fault))
    beats = label(series)
    assert beats.corrections() == {**NONE, counted: len(ROWS)}
    for name in ("mean_bpm", "sdnn_ms", "rmssd_ms"):
        assert time_domain(beats)[name] == pytest.approx(truth[name], rel=0.03)
    assert time_domain(label(series, correct=False))["rmssd_ms"] > 2 * truth["rmssd_ms"]


@pytest.mark.parametrize(
    "tones",
    [
        [(0.1, 0.3)],  # slow, deep breathing: 46 to 86 bpm
        [(0.25, 0.2), (0.1, 0.08)],
        [(0.33, 0.12)],
        [(0.2, 0.15), (0.4, 0.06)],  # a quick fall of the rate and a slow rise
    ],
)
def test_strong_sinus_arrhythmia_is_left_alone(tones):
    assert label(Series.from_intervals(swinging(600, 1, tones, 0.01))).corrections() == NONE


def test_a_sprint_is_left_alone():
    intervals_s = np.interp(np.arange(400), (150, 180, 250, 330), (1, 0.38, 0.38, 0.9))
    assert label(Series.from_intervals(intervals_s)).corrections() == NONE


@pytest.mark.parametrize("lose", [blanked, marked, undetected])
@pytest.mark.parametrize("share", [0.1, 0.3, 0.5])
def test_the_missing_share_is_of_beats_however_they_were_lost(lose, share):
    assert label(lose(CLEAN_S, share)).missing_share() == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize("correct", [True, False])
@pytest.mark.parametrize("gap_s", [np.nan, 20.0])
def test_no_difference_is_taken_across_a_gap(correct, gap_s):
    series = Series.from_intervals(np.r_[[0.8] * 60, gap_s, [0.95] * 60])
    assert time_domain(label(series, correct=correct))["rmssd_ms"] == 0


def test_rows_cut_out_of_a_beats_file_are_a_gap():
    intervals_s = np.r_[[0.8] * 60, [0.95] * 60]
    kept = np.r_[:58, 62:120]
    series = Series.from_columns(np.cumsum(intervals_s)[kept], intervals_s[kept])
    assert time_domain(label(series, correct=False))["rmssd_ms"] == 0


def test_a_doubted_beat_takes_both_its_intervals_with_it():
    qualities = np.where(np.arange(len(CLEAN_S)) == 50, 0.3, 0.9)
    beats = label(Series.from_columns(np.cumsum(CLEAN_S), CLEAN_S, None, qualities))
    assert np.sum(beats.labels == Label.NORMAL) == len(CLEAN_S) - 2
