import statistics

import numpy as np
import pytest

from rppg.readings import Motion, Reason, Status
from rppg.results.summary import Tally
from tests.support.runs import held, measuring, silent, update


def summarise(*readings):
    tally = Tally()
    for reading in readings:
        tally.add(update(reading))
    return tally.summary()


def test_a_held_rate_counts_as_shown_but_not_as_measured():
    summary = summarise(
        silent(1, estimate_bpm=190), measuring(2, 60), measuring(3, 70), held(4, 70), held(5, 70)
    )
    assert (summary.duration_s, summary.first_rate_s, summary.coverage) == (5, 2, 0.8)
    assert (summary.min_bpm, summary.median_bpm, summary.max_bpm) == (60, 65, 70)
    assert summary.status_s[Status.HELD] == summary.motion_s[Motion.MILD] == 2
    assert summary.reason is Reason.MOVING


@pytest.mark.parametrize("count", [1, 2, 501, 1000])
def test_the_median_matches_that_of_the_full_list(count):
    rates = np.random.default_rng(count).uniform(40, 200, count).tolist()
    summary = summarise(*(measuring(*pair) for pair in enumerate(rates)))
    assert summary.median_bpm == pytest.approx(statistics.median(rates), abs=0.05)


def test_warming_up_is_the_reason_only_when_there_is_nothing_better_to_say():
    warming = [silent(time_s, Reason.WARMING_UP) for time_s in range(5)]
    assert summarise(*warming).reason is Reason.WARMING_UP
    assert summarise(*warming, silent(5, Reason.TOO_DARK)).reason is Reason.TOO_DARK
    assert summarise(*warming, measuring(5)).reason is None


def test_no_readings():
    summary = summarise()
    assert (summary.coverage, summary.median_bpm, summary.reason) == (0, None, None)
