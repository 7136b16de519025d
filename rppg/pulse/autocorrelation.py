"""The period of a wave from its likeness to itself."""

import math
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled, vectorised

OCTAVE_MARGIN = 0.9
"""A wave also repeats after two periods, so the first lag nearly as good as the best wins."""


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
