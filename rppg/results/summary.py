"""A run in a few figures, gathered in memory that does not grow with its length."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from typing import TypeGuard

from rppg.readings import AlertKind, AlertState, Motion, Reading, Reason, Status, Update

# Rates are counted in bins this fine: far below their error, and a few thousand bins at most.
_BINS_PER_BPM = 10


@dataclass(frozen=True, slots=True, kw_only=True)
class Summary:
    """A run in a few figures. Rates come from `measuring` seconds only; None if there were none."""

    duration_s: float
    """Time of the last reading."""
    coverage: float
    """Share of the readings that showed a rate, `held` included, 0 to 1."""
    median_bpm: float | None
    min_bpm: float | None
    max_bpm: float | None
    first_rate_s: float | None
    beat_count: int
    status_s: Mapping[Status, int]
    """Seconds in each status."""
    motion_s: Mapping[Motion, int]
    """Seconds in each motion status; all 0 when the input cannot tell."""
    reason: Reason | None
    """The commonest reason for having no fresh rate; None if only warming up preceded one."""
    median_breaths_per_min: float | None = None
    alert_counts: Mapping[AlertKind, int] = field(default_factory=dict)
    """How often each alert was raised; those that never were are left out."""


class Tally:
    """Counts readings as they pass."""

    def __init__(self) -> None:
        self._duration_s = 0.0
        self._first_rate_s: float | None = None
        self._shown = 0
        self._beat_count = 0
        self._rate_bins: Counter[int] = Counter()
        self._breath_bins: Counter[int] = Counter()
        self._alerts: Counter[AlertKind] = Counter()
        self._statuses: Counter[Status] = Counter()
        self._motions: Counter[Motion | None] = Counter()
        self._reasons: Counter[Reason] = Counter()

    def add(self, update: Update) -> None:
        self._beat_count += len(update.beats)
        self._alerts.update(e.kind for e in update.events if e.state is AlertState.RAISED)
        for reading in update.readings:
            self._count(reading)

    def summary(self) -> Summary:
        """The figures so far."""
        bins, breaths = self._rate_bins, self._breath_bins
        return Summary(
            duration_s=self._duration_s,
            coverage=self._shown / max(self._statuses.total(), 1),
            median_bpm=_median(bins) / _BINS_PER_BPM if bins else None,
            min_bpm=min(bins) / _BINS_PER_BPM if bins else None,
            max_bpm=max(bins) / _BINS_PER_BPM if bins else None,
            first_rate_s=self._first_rate_s,
            beat_count=self._beat_count,
            status_s={status: self._statuses[status] for status in Status},
            motion_s={motion: self._motions[motion] for motion in Motion},
            reason=self._main_reason(),
            median_breaths_per_min=_median(breaths) / _BINS_PER_BPM if breaths else None,
            alert_counts=dict(self._alerts),
        )

    def _count(self, reading: Reading) -> None:
        self._duration_s = reading.time_s
        self._statuses[reading.status] += 1
        self._motions[reading.motion] += 1
        if reading.reason is not None:
            self._reasons[reading.reason] += 1
        if _is_rate(reading.breaths_per_min):
            self._breath_bins[round(reading.breaths_per_min * _BINS_PER_BPM)] += 1
        if not _is_rate(reading.bpm):
            return
        self._shown += 1
        if self._first_rate_s is None:
            self._first_rate_s = reading.time_s
        if reading.status is Status.MEASURING:  # a held rate repeats an old one
            self._rate_bins[round(reading.bpm * _BINS_PER_BPM)] += 1

    def _main_reason(self) -> Reason | None:
        # Every run warms up, so any other reason says more about what to change.
        for reason, _ in self._reasons.most_common():
            if reason is not Reason.WARMING_UP:
                return reason
        return Reason.WARMING_UP if self._reasons and not self._shown else None


def _is_rate(per_min: float | None) -> TypeGuard[float]:
    return per_min is not None and math.isfinite(per_min * _BINS_PER_BPM)


def _median(counts: Counter[int]) -> float:
    values = sorted(counts)
    ends = list(accumulate(counts[value] for value in values))
    middle_ranks = ((ends[-1] - 1) // 2, ends[-1] // 2)
    return sum(values[bisect_right(ends, rank)] for rank in middle_ranks) / 2
