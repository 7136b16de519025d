"""Rates from the times of beats. No rate is made up across a hole."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from rppg.arrays import Floats

WINDOW_S = 8.0
"""A reading is about the mean of this long, so the reference is averaged alike."""
INTERVALS_S = (0.2, 2.0)
"""300 to 30 bpm. A longer wait is a hole in the record."""
MISSED_BEAT = 1.8
"""Of the usual interval nearby. A missed beat gives 2; the pause after an early beat gives less."""
_NEARBY_BEATS = 11


@dataclass(frozen=True, slots=True)
class Beats:
    times_s: Floats
    intervals_s: Floats
    """Each ends at its beat. NaN after a hole, and for the first."""

    def shifted(self, by_s: float) -> "Beats":
        return Beats(self.times_s + by_s, self.intervals_s)

    def mean_bpm(self, ends_s: Floats) -> Floats:
        """Over the window before each time; NaN where a hole reaches into it."""
        known = np.isfinite(self.intervals_s)
        total_s = np.cumsum(np.where(known, self.intervals_s, 0.0))
        holes = np.cumsum(~known)
        first = np.searchsorted(self.times_s, ends_s - WINDOW_S).clip(max=len(known) - 1)
        after = np.searchsorted(self.times_s, ends_s, side="right")
        last = (after - 1).clip(min=0)
        # The intervals that straddle the window's ends must be whole too, if there are any.
        whole = holes[after.clip(max=len(known) - 1)] == holes[(first - 1).clip(min=0)]
        whole &= self.times_s[0] - (ends_s - WINDOW_S) <= INTERVALS_S[1]
        whole &= (ends_s <= self.times_s[-1]) & (last > first)
        span_s = total_s[last] - total_s[first]
        bpm = np.full(len(ends_s), np.nan)
        np.divide(60 * (last - first), span_s, out=bpm, where=whole)
        return bpm

    def instant_bpm(self, times_s: Floats) -> Floats:
        """Beat-to-beat rate, joined by straight lines as in Ishikawa et al."""
        if not len(self.times_s):
            return np.full(len(times_s), np.nan)
        return np.interp(times_s, self.times_s, 60 / self.intervals_s, np.nan, np.nan)


def beats_of(times_s: Floats, intervals_s: Floats) -> Beats:
    """Beats as they were reported: a wrong interval stays wrong."""
    return Beats(times_s, np.where(intervals_s > 0, intervals_s, np.nan))


def reference_beats(times_s: Floats, stated_s: Floats | None = None) -> Beats:
    """Beats with every doubtful interval made a hole.

    Stated intervals are preferred, since a phone stamps a beat when its packet arrives.
    """
    waits_s = np.diff(times_s, prepend=np.nan)
    intervals_s = waits_s if stated_s is None else stated_s
    shortest_s, longest_s = INTERVALS_S
    good = (intervals_s >= shortest_s) & (intervals_s <= longest_s) & (waits_s <= longest_s)
    usual_s = median_filter(intervals_s[good], _NEARBY_BEATS, mode="mirror")
    good[good] = intervals_s[good] < MISSED_BEAT * usual_s
    return Beats(times_s, np.where(good, intervals_s, np.nan))
