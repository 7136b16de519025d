"""Samples at any times become samples on an even grid."""

import math

import numpy as np

from rppg.arrays import Floats


class Resampler:
    """Averages the straight line through the samples over each grid step.

    Averaging, unlike picking, uses every sample of a fast source, so its noise falls instead of
    folding into the pulse band. An output is stamped with the middle of its step.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._times = np.empty(0)
        self._values = np.empty((0, 0))
        self._next_edge = 0

    def push(self, times_s: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Take increasing times and (samples, channels) values; give the steps now complete."""
        if len(self._times):
            times_s = np.concatenate([self._times, times_s])
            values = np.concatenate([self._values, values])
        else:
            self._next_edge = math.ceil(times_s[0] * self._rate_hz - 1e-6)
        last_edge = math.floor(times_s[-1] * self._rate_hz + 1e-6)
        if last_edge <= self._next_edge:
            self._times, self._values = times_s, values
            return np.empty(0), values[:0]

        edges = np.arange(self._next_edge, last_edge + 1) / self._rate_hz
        before = (np.searchsorted(times_s, edges, side="right") - 1).clip(0, len(times_s) - 2)
        spans = np.diff(times_s)[:, None]
        centred = values - values[0]  # keeps the running integral small, and so precise
        area = np.zeros_like(centred)
        np.cumsum(spans * (centred[1:] + centred[:-1]) / 2, axis=0, out=area[1:])
        into = (edges - times_s[before])[:, None]
        slope = (centred[before + 1] - centred[before]) / spans[before]
        integral = area[before] + into * (centred[before] + slope * into / 2)

        self._next_edge = last_edge
        self._times, self._values = times_s[before[-1] :], values[before[-1] :]
        means = np.diff(integral, axis=0) * self._rate_hz + values[0]
        return edges[:-1] + 0.5 / self._rate_hz, means
