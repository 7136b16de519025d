"""The period of a wave from its likeness to itself."""

import math
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled, vectorised

OCTAVE_MARGIN = 0.9
"""A wave also repeats after two periods, so the first lag nearly as good as the best wins."""
CLEAR_REPEAT = 0.75
SLOWER_MARGIN = 0.25
"""A pulse is most like the beat next to it. Noise does not make a later one this much better."""


@dataclass(frozen=True, slots=True)
class Period:
    """A rate, and how exactly the wave repeats at it: 1 is perfectly."""

    bpm: float
    clarity: float


def period_of(wave: Floats, rate_hz: float, min_bpm: float, max_bpm: float) -> Period | None:
    """The best period within the range, or None when the wave has none there."""
    shortest = max(int(60 * rate_hz / max_bpm), 1)
    longest = min(int(60 * rate_hz / min_bpm) + 1, len(wave) // 2)
    if longest < shortest:
        return None
    lag, height = _best_crest(_likeness(wave - wave.mean(), shortest - 1, longest + 1))
    if not height:
        return None
    return Period(60 * rate_hz / (shortest - 1 + lag), min(height, 1.0))


def repeats_more_slowly(slope: Floats, rate_hz: float, bpm: float) -> bool:
    """Whether a wave's own period is two or three beats of this rate, which is then no pulse's."""
    period = 60 * rate_hz / bpm
    first = max(int(0.9 * period), 1)
    last = min(int(3.3 * period) + 1, len(slope) // 2)
    if last < 2 * period:
        return False
    lines = np.fft.rfft(slope)
    lines[: int(0.75 * len(slope) / period)] = 0  # breathing may keep time with every third beat
    likeness = _likeness(np.fft.irfft(lines, len(slope)), first, last)
    once, more = np.split(likeness, [int(1.1 * period) + 2 - first])
    return bool(more.max() > max(CLEAR_REPEAT, once.max() + SLOWER_MARGIN))


@vectorised
def _likeness(wave: Floats, first_lag: int, last_lag: int) -> Floats:
    """The correlation of the parts that overlap at each lag."""
    likeness = np.zeros(last_lag + 1 - first_lag)
    for k in range(len(likeness)):
        later = wave[first_lag + k :]
        product = early_energy = late_energy = 0.0
        for n in range(len(later)):
            product += wave[n] * later[n]
            early_energy += wave[n] ** 2
            late_energy += later[n] ** 2
        if early_energy * late_energy > 0:
            likeness[k] = product / math.sqrt(early_energy * late_energy)
    return likeness


@compiled
def _best_crest(likeness: Floats) -> tuple[float, float]:
    """Its place and its height, from a parabola through three points. With no crest, 0 and 0."""
    places, heights = np.zeros(len(likeness)), np.zeros(len(likeness))
    highest = 0.0
    for k in range(1, len(likeness) - 1):
        left, middle, right = likeness[k - 1], likeness[k], likeness[k + 1]
        if left < middle >= right and middle > 0:
            shift = 0.5 * (left - right) / ((left - middle) + (right - middle))
            places[k], heights[k] = k + shift, middle - 0.25 * (left - right) * shift
            highest = max(highest, heights[k])
    for k in range(len(heights)):
        if heights[k] >= OCTAVE_MARGIN * highest:
            return places[k], heights[k]
    return 0.0, 0.0
