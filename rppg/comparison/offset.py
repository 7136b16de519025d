"""Putting the reference on the readings' clock. An offset is added to the reference's times."""

import math
from dataclasses import dataclass
from datetime import UTC

import numpy as np
from scipy.signal import correlate

from rppg.arrays import Floats
from rppg.comparison.beats import WINDOW_S
from rppg.comparison.readings import Readings
from rppg.comparison.reference import Reference
from rppg.comparison.sheet import LONGEST_S, Clock
from rppg.errors import InputError

GIVE_START = "say when the readings began with --start YYYY-MM-DDTHH:MM:SS"
FEWEST_SECONDS = 30
LEAST_OVERLAP = 0.5
"""Of the shorter series. Brief ends match by chance."""
ROUNDING_BPM2 = 0.1
"""The variance of rounding to whole beats a minute. A closer match than this proves nothing."""
WORST_MISFIT = 0.3
"""Misfit is about 1 - r."""
WORST_LEVEL = 0.1
"""Curves of one shape, but this share apart, are not of one heart."""
RIVAL_EVIDENCE = 9.0
"""Chi-squared for three standard deviations: a shift that fits this much worse is ruled out."""
WIDEST_DOUBT_S = WINDOW_S
"""Being out by more than a reading's own window would compare different beats."""
_JOINED_STEPS = 1.5
_LONGEST_STEP_S = 15.0
_DAY_S = 86_400


@dataclass(frozen=True, slots=True)
class Offset:
    seconds: float
    """From the reference's first row if it has clock times, else from its times as written."""
    source: str
    """`none`, `given`, `clocks` or `estimated`."""
    doubt_s: float | None = None
    """How far from an estimate the shifts reach that fit about as well."""


def origin_s(reference: Reference) -> float:
    """The time of the reference from which an offset counts."""
    return 0.0 if reference.clock is Clock.ELAPSED else float(reference.times_s[0])


def offset_by_clocks(readings: Readings, reference: Reference) -> Offset | None:
    """When both know the time. One that names no zone is taken to be in the recording's."""
    started = readings.started
    if started is None or reference.clock is Clock.ELAPSED:
        return None
    if reference.clock is not Clock.UNIX:
        started = started.replace(tzinfo=UTC)
    seconds = origin_s(reference) - started.timestamp()
    if reference.clock is Clock.TIME_OF_DAY:  # the day that brings their middles closest
        length_s = reference.times_s[-1] - reference.times_s[0]
        seconds -= _DAY_S * round((seconds + (length_s - readings.times_s[-1]) / 2) / _DAY_S)
    return Offset(round(seconds, 3), "clocks")


def estimate_offset(readings: Readings, reference: Reference) -> Offset:
    """The whole-second shift at which the two rates rise and fall together, if only one does.

    A constant difference is ignored, so the search cannot hide a bias by sliding along a slope.
    """
    if np.ptp(reference.times_s) > LONGEST_S:
        raise InputError(
            f"{reference.name} spans more than a month; in place of --offset, {GIVE_START}"
        )
    our_start_s, ours = _each_second(readings.times_s, readings.bpm)
    their_start_s, theirs = _each_second(*reference.rates(-origin_s(reference)))
    misfit = _misfits(ours, theirs)
    if not np.isfinite(misfit).any():
        raise _cannot_tell(f"they share fewer than {FEWEST_SECONDS} s with a rate")
    best = int(np.argmin(misfit))
    shift = best - (len(theirs) - 1)
    errors, levels = _errors(ours, theirs, shift)
    if misfit[best] > WORST_MISFIT or np.median(np.abs(errors) / levels) > WORST_LEVEL:
        raise _cannot_tell("the two rates do not rise and fall together at any shift")
    evidence = _independent_count(errors) * np.log(misfit / misfit[best])
    doubt_s = float(np.abs(np.flatnonzero(evidence < RIVAL_EVIDENCE) - best).max())
    if doubt_s > WIDEST_DOUBT_S:
        raise _cannot_tell(f"shifts {doubt_s:.0f} s apart fit about as well")
    return Offset(float(our_start_s - their_start_s + shift), "estimated", max(doubt_s, 1.0))


def _cannot_tell(why: str) -> InputError:
    return InputError(
        f"cannot estimate the offset: {why}; give --offset S, or record a rate that rises and falls"
    )


def _each_second(times_s: Floats, bpm: Floats) -> tuple[int, Floats]:
    """The first whole second, and rates from there. Only neighbouring rows are joined."""
    start_s = math.ceil(times_s[0])
    seconds = np.arange(start_s, math.floor(times_s[-1]) + 1.0)
    steps_s = np.diff(times_s, prepend=times_s[0])
    usual_s = float(np.median(steps_s[steps_s > 0])) if steps_s.any() else 1.0
    longest_s = min(_JOINED_STEPS * max(usual_s, 1.0), _LONGEST_STEP_S)
    after = np.searchsorted(times_s, seconds)
    joined = (steps_s[after] <= longest_s) | (times_s[after] == seconds)
    return start_s, np.where(joined, np.interp(seconds, times_s, bpm), np.nan)


def _misfits(ours: Floats, theirs: Floats) -> Floats:
    """For every shift: the variance of the difference, as a share of both variances."""
    has_a, has_b = np.isfinite(ours) * 1.0, np.isfinite(theirs) * 1.0
    shorter = min(has_a.sum(), has_b.sum())
    if shorter < FEWEST_SECONDS:
        return np.empty(0)
    a, b = (np.nan_to_num(series - np.nanmean(series)) for series in (ours, theirs))
    count = np.rint(correlate(has_a, has_b))

    def mean(first: Floats, second: Floats) -> Floats:
        return np.asarray(correlate(first, second) / np.maximum(count, 1))

    mean_a, mean_b = mean(a, has_b), mean(has_a, b)
    spread = mean(a**2, has_b) - mean_a**2 + mean(has_a, b**2) - mean_b**2 + ROUNDING_BPM2
    misfit = 1 - 2 * (mean(a, b) - mean_a * mean_b) / spread
    return np.where(count >= max(FEWEST_SECONDS, LEAST_OVERLAP * shorter), misfit, np.inf)


def _errors(ours: Floats, theirs: Floats, shift: int) -> tuple[Floats, Floats]:
    """Differences where both have a rate, and the reference there."""
    ours, theirs = ours[max(shift, 0) :], theirs[max(-shift, 0) :]
    count = min(len(ours), len(theirs))
    errors = ours[:count] - theirs[:count]
    both = np.isfinite(errors)
    return errors[both], theirs[:count][both]


def _independent_count(errors: Floats) -> float:
    """Readings share their windows. A chance match also leaves errors that wander slowly."""
    centred = errors - errors.mean()
    lag = int(WINDOW_S)
    power = float(centred @ centred) + ROUNDING_BPM2 * len(errors)
    memory = max(float(centred[lag:] @ centred[:-lag]) / power, 0.0)
    return len(errors) / WINDOW_S * (1 - memory) / (1 + memory)
