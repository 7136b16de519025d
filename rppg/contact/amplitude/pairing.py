"""Which beat of the watch is which of the reference, when their clocks differ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import correlate, find_peaks

from rppg.arrays import Floats
from rppg.errors import InputError

FEWEST_BEATS = 30
LEAST_OVERLAP = 0.5
"""Of the shorter recording's beats. Brief ends match by chance."""
SAME_BEAT_S = 0.1
"""Under half of the shortest interval, and well over the jitter of a crest."""
LOOSEST_S = 0.03
"""One heart's crests at two sites keep their distance at least this well."""
RIVAL_MARGIN = 1.2
"""Slipping by a beat adds the heart's own variation to the spread. It must add this much."""
_FINEST_S = 0.001
_TRAIN_HZ = 50
_CANDIDATES = 200

Indices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Pairing:
    watch: Indices
    reference: Indices
    offset_s: float
    """Added to the reference's times. It includes the pulse's travel between the two sites."""
    spread_s: float
    estimated: bool


def pair_beats(watch_s: Floats, reference_s: Floats, near_s: float | None = None) -> Pairing:
    """Beats never come quite evenly, so only the true offset lines all of them up.

    `near_s` is an offset that is right to within half a beat.
    """
    shorter = min(len(watch_s), len(reference_s))
    if shorter < FEWEST_BEATS:
        which = "watch" if len(watch_s) == shorter else "reference"
        raise InputError(f"the {which} has only {shorter} clear beats; record 90 s or more, still")
    if near_s is not None:
        pairing = _pair(watch_s, reference_s, _snapped(watch_s, reference_s, near_s), False)
        if not pairing or pairing.spread_s > LOOSEST_S:
            raise InputError(
                f"the beats do not line up at an offset of {near_s:g} s; leave out --offset, "
                "or check that the recordings are simultaneous"
            )
        return pairing
    tried = (_pair(watch_s, reference_s, each, True) for each in _likely(watch_s, reference_s))
    found = [each for each in tried if each and len(each.watch) >= LEAST_OVERLAP * shorter]
    best = min(found, key=lambda each: each.spread_s, default=None)
    if not best or best.spread_s > LOOSEST_S:
        raise InputError("the beats line up at no offset; give recordings made at the same time")
    rivals = [each for each in found if abs(each.offset_s - best.offset_s) > 2 * SAME_BEAT_S]
    if any(each.spread_s < RIVAL_MARGIN * best.spread_s for each in rivals):
        raise InputError(
            "the beats line up about equally well at several offsets; give --offset S, "
            "the seconds by which the reference started after the watch"
        )
    return best


def _likely(watch_s: Floats, reference_s: Floats) -> Floats:
    """The offsets at which most beats coincide."""
    watch, reference = (
        gaussian_filter1d(np.bincount(((times - times[0]) * _TRAIN_HZ).astype(int)) * 1.0, 1.5)
        for times in (watch_s, reference_s)
    )
    likeness = correlate(watch, reference)
    peaks = find_peaks(likeness)[0]
    lags = peaks[np.argsort(-likeness[peaks])[:_CANDIDATES]] - (len(reference) - 1)
    return np.asarray(watch_s[0] - reference_s[0] + lags / _TRAIN_HZ)


def _nearest(times_s: Floats, to_s: Floats) -> Indices:
    return np.searchsorted((times_s[1:] + times_s[:-1]) / 2, to_s)


def _snapped(watch_s: Floats, reference_s: Floats, near_s: float) -> float:
    lags_s = watch_s - near_s - reference_s[_nearest(reference_s, watch_s - near_s)]
    lags_s = lags_s[np.abs(lags_s) <= np.median(np.diff(reference_s)) / 2]
    return near_s + (float(np.quantile(lags_s, 0.5, method="lower")) if len(lags_s) else 0.0)


def _pair(watch_s: Floats, reference_s: Floats, offset_s: float, estimated: bool) -> Pairing | None:
    """A line is fitted to the offset, since two clocks also run at slightly different speeds."""
    line = np.array([0.0, offset_s])
    beat_s = float(np.median(np.diff(reference_s)))
    for _ in range(3):
        on_theirs_s = watch_s - np.polyval(line, watch_s)
        nearest = _nearest(reference_s, on_theirs_s)
        misses_s = np.abs(on_theirs_s - reference_s[nearest])
        close = np.flatnonzero(misses_s <= SAME_BEAT_S)
        if len(close) < FEWEST_BEATS:
            return None
        lags_s = watch_s[close] - reference_s[nearest[close]]
        line = np.polyfit(watch_s[close], lags_s, 1)
    # Beats that ought to have had a partner count against the offset too.
    spread_s = float(np.minimum(misses_s[misses_s <= beat_s / 2], SAME_BEAT_S).mean())
    # The pulse's travel time wanders slowly, which spreads the lags but spares the intervals.
    spread_s = float(np.sqrt(spread_s * np.abs(np.diff(lags_s)).mean()))
    offset_s = float(np.median(lags_s))
    return Pairing(close, nearest[close], offset_s, max(spread_s, _FINEST_S), estimated)
