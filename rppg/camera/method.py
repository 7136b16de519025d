"""What the monitor asks of a way to measure the pulse."""

from typing import TYPE_CHECKING, Protocol

import numpy as np

from rppg.arrays import Floats
from rppg.pulse.core import Estimate
from rppg.readings import Motion, Update

if TYPE_CHECKING:
    from rppg.skin.samples import Sighting

DARKEST_LEVEL = 0.5
"""Levels are raised to this before their logarithm is taken."""


def absorbance(levels: Floats) -> Floats:
    """It rises with each beat, by an amount that does not depend on the strength of the light."""
    return np.asarray(-np.log(np.maximum(levels, DARKEST_LEVEL)))


class Method(Protocol):
    """Samples are added one by one, and processed in small batches."""

    def add_sighting(self, time_s: float, sighting: "Sighting", *, keyframe: bool) -> None:
        """Take the skin of one frame."""

    def add_levels(self, time_s: float, levels: tuple[float, ...]) -> None:
        """Take one row of a colour trace."""

    def process(self) -> Update:
        """Give the beats and the wave in the samples added since the last call."""

    def estimate(self, time_s: float, motion: Motion | None) -> Estimate:
        """Judge the rate at a whole second. With no motion status, nothing is gated."""
