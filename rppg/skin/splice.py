"""Joins measurements made with different geometry into one unbroken signal."""

import math

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled

FADE_S = 30.0  # far slower than any pulse or breath


@compiled
def _fade(state: Floats, share: float) -> None:
    """Two poles: the fade starts with zero slope, so it leaves no kink either."""
    for n in range(state.shape[1]):
        state[0, n] += share * (state[1, n] - state[0, n])
        state[1, n] *= 1 - share


class Splice:
    """An offset that cancels each step, then fades so that values return to their true level."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._state = np.zeros((2, math.prod(shape)))  # the offset, and what it is heading for
        self.offset: Floats = self._state[0].reshape(shape)
        """Changes in place."""
        self.joined = False
        """Until then the offset is 0."""
        _fade(self._state, 0.0)  # compile now, not mid-stream

    def join(self, step: Floats) -> None:
        """Take the old measurement minus the new one, both of the same frame."""
        self._state += step.ravel()
        self.joined = True

    def fade(self, elapsed_s: float) -> None:
        if self.joined:
            _fade(self._state, -math.expm1(-elapsed_s / FADE_S))
