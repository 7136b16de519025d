"""Joins measurements made with different geometry into one unbroken signal."""

import math

import numpy as np

from rppg.arrays import Floats

FADE_S = 30.0  # far slower than any pulse or breath


class Splice:
    """An offset that cancels each step, then fades so that values return to their true level."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.offset: Floats = np.zeros(shape)
        self._lead: Floats = np.zeros(shape)
        self._joined = False

    def join(self, step: Floats) -> None:
        """Take the old measurement minus the new one, both of the same frame."""
        self.offset = self.offset + step
        self._lead = self._lead + step
        self._joined = True

    def fade(self, elapsed_s: float) -> None:
        if not self._joined:
            return
        # Two poles: the fade starts with zero slope, so it leaves no kink either.
        share = -math.expm1(-elapsed_s / FADE_S)
        self.offset = self.offset + share * (self._lead - self.offset)
        self._lead = self._lead * (1 - share)
