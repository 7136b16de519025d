"""The period of a wave from its likeness to itself."""

from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats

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
    centred = wave - wave.mean()
    lags = np.arange(shortest - 1, longest + 2)
    products = np.correlate(np.pad(centred, (0, longest + 1)), centred, "valid")[lags]
    energy = np.concatenate([[0], np.cumsum(centred**2)])
    overlap = np.sqrt(energy[len(wave) - lags] * (energy[-1] - energy[lags]))
    likeness = np.divide(products, overlap, out=np.zeros(len(lags)), where=overlap > 0)

    left, middle, right = likeness[:-2], likeness[1:-1], likeness[2:]
    crests = np.flatnonzero((middle > left) & (middle >= right) & (middle > 0))
    if not len(crests):
        return None
    left, middle, right = left[crests], middle[crests], right[crests]
    shifts = 0.5 * (left - right) / (left - 2 * middle + right)
    heights = middle - 0.25 * (left - right) * shifts
    best = int(np.argmax(heights >= OCTAVE_MARGIN * heights.max()))
    lag = shortest + crests[best] + shifts[best]
    return Period(float(60 * rate_hz / lag), float(min(heights[best], 1)))
