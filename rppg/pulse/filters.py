"""Streaming filters. Each keeps its state, so the output does not depend on chunk size."""

import math

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled


@compiled
def _run_sections(values: Floats, tunings: Floats, state: Floats) -> Floats:
    """Trapezoidal state-variable sections: high-pass at even places, low-pass at odd ones."""
    out = np.empty(len(values))
    damping = math.sqrt(2.0)
    for n in range(len(values)):
        value = values[n]
        for k in range(len(state)):
            g = tunings[k % 2]
            high = (value - (damping + g) * state[k, 0] - state[k, 1]) / (1 + g * (damping + g))
            band = g * high + state[k, 0]
            low = g * band + state[k, 1]
            state[k, 0] = g * high + band
            state[k, 1] = g * band + low
            value = low if k % 2 else high
        out[n] = value
    return out


class BandPass:
    """Second-order Butterworth high- and low-pass pairs that can be retuned without a jolt."""

    def __init__(self, rate_hz: float, low_hz: float, high_hz: float, *, pairs: int = 1) -> None:
        self._rate_hz = rate_hz
        self._state = np.zeros((2 * pairs, 2))
        self._origin: float | None = None
        self.tune(low_hz, high_hz)
        _run_sections(np.empty(0), self._tunings, self._state)  # compile now, not mid-stream

    def tune(self, low_hz: float, high_hz: float) -> None:
        """Move the band's edges."""
        edges = np.minimum([low_hz, high_hz], 0.45 * self._rate_hz)
        self._tunings = np.tan(np.pi * edges / self._rate_hz)

    def push(self, values: Floats) -> Floats:
        """Filter the next samples."""
        if not len(values):
            return values
        if self._origin is None:  # starting from the first level avoids a long transient
            self._origin = float(values[0])
        return _run_sections(values - self._origin, self._tunings, self._state)


class MovingAverage:
    """The mean of the last few samples."""

    def __init__(self, taps: int) -> None:
        self._kernel = np.full(taps, 1 / taps)
        self._tail = np.zeros(taps - 1)

    def push(self, values: Floats) -> Floats:
        """Smooth the next samples."""
        if not len(values):
            return values
        joined = np.concatenate([self._tail, values])
        self._tail = joined[len(values) :]
        return np.convolve(joined, self._kernel, "valid")
