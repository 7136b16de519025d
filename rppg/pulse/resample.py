"""Samples at any times become samples on an even grid."""

import math

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled

_TIME, _EDGE, _STARTED = range(3)
_BEFORE, _BASE, _AREA = range(3)
_ON_EDGE = 1e-6  # of a step: times are rounded


@compiled
def _average(times: Floats, rows: Floats, rate_hz: float, clock: Floats, held: Floats) -> Floats:
    """Integrate the straight line to each new sample, closing every step that it crosses."""
    latest = times[0]
    for time in times:  # numba's own `max` of an array would load all of SciPy's linear algebra
        latest = max(latest, time)
    out = np.empty((max(int(latest * rate_hz - clock[_EDGE]) + 2, 0), rows.shape[1]))
    count = 0
    for n in range(len(times)):
        start, end = clock[_TIME], times[n] * rate_hz
        at = start
        while end > start:
            closes = clock[_EDGE] <= end + _ON_EDGE
            until = clock[_EDGE] if closes else end
            middle = ((at + until) / 2 - start) / (end - start)
            for k in range(rows.shape[1]):
                value = held[_BEFORE, k] + middle * (rows[n, k] - held[_BEFORE, k])
                # Summing departures from a base keeps a flat line exactly flat.
                held[_AREA, k] += (until - at) * (value - held[_BASE, k])
                if closes:
                    out[count, k] = held[_BASE, k] + held[_AREA, k]
                    held[_BASE, k], held[_AREA, k] = rows[n, k], 0.0
            if not closes:
                break
            count += int(clock[_STARTED])
            at, clock[_EDGE], clock[_STARTED] = until, until + 1, 1.0
        clock[_TIME] = end
        for k in range(rows.shape[1]):
            held[_BEFORE, k] = rows[n, k]
    return out[:count]


class Resampler:
    """Averages the straight line through the samples over each grid step.

    Averaging, unlike picking, uses every sample of a fast source, so its noise falls instead of
    folding into the pulse band. An output is stamped with the middle of its step.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._clock = np.zeros(3)
        self._held: Floats | None = None

    def push(self, times_s: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Take increasing times and (samples, channels) values; give the steps now complete."""
        times_s = np.ascontiguousarray(times_s, dtype=np.float64)
        values = np.ascontiguousarray(values, dtype=np.float64)
        if self._held is None:
            start = times_s[0] * self._rate_hz
            self._clock[:] = start, math.ceil(start - _ON_EDGE), 0
            self._held = np.array([values[0], values[0], np.zeros_like(values[0])])
        if values.shape != (len(times_s), self._held.shape[1]):  # compiled code checks no index
            raise ValueError(f"values of shape {values.shape} do not continue the earlier ones")
        means = _average(times_s, values, float(self._rate_hz), self._clock, self._held)
        end = self._clock[_EDGE] - 1
        return np.arange(end - len(means) + 0.5, end) / self._rate_hz, means
