"""Small movements all over the watched area, block by block, to a hundredth of a pixel.

Lengths in this package are in pixels of a picture whose longer side is `LONG_SIDE_PX`, whatever
the camera's own size. Points are complex: x + iy.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats, Image
from rppg.motion.flow import BLOCK_PX, BLOCKS, READ_PX, Grey, block_flow, block_products, shrunk

LONG_SIDE_PX = 640
MEAN_OF = 50
"""Pictures in the running mean whose gradients are used."""
SMEARING_STEP = 0.25
"""Grid pixels in one step. After a larger one, a block's mean no longer shows what is there."""

Blocks = NDArray[np.bool_]
"""A choice among the blocks, row by row."""


@dataclass(frozen=True, slots=True)
class Step:
    """What happened between two pictures."""

    shifts: Floats
    """(blocks, 2): right and down."""
    response: Floats
    """(blocks, 2, 2): a flat block, or one along an edge, shows only part of a true shift."""
    redrawn: Blocks
    """Changed in a way that no small shift explains."""


class BodyFlow:
    """Lucas-Kanade flow in a grid over an area (x, y, width, height), blind to changes of light."""

    def __init__(self, area: tuple[int, int, int, int]) -> None:
        x, y, width, height = area
        self._origin = complex(x, y)
        self.scale = LONG_SIDE_PX / max(width, height)
        self.size = complex(width, height) * self.scale
        self._unit = np.array([width, height]) * self.scale / (BLOCKS * BLOCK_PX)
        self._columns, self._rows = _spread_over(x, width), _spread_over(y, height)
        self._mean = np.zeros((BLOCKS * BLOCK_PX,) * 2, np.float32)
        self._counts = np.zeros(BLOCKS**2)
        self.picture: Grey = self._mean
        """The last one, on the grid's own square raster."""

    def point(self, frame_px: complex) -> complex:
        """A place in the frame, in this package's lengths."""
        return (frame_px - self._origin) * self.scale

    def step(self, image: Image) -> Step:
        """Take the next picture."""
        new = shrunk(np.ascontiguousarray(image), self._columns, self._rows)
        old, self.picture = new if self.picture is self._mean else self.picture, new
        # Gradients of one noisy picture would make the summed steps wander.
        self._counts = np.minimum(self._counts + 1, MEAN_OF)
        flow, response, redrawn = block_flow(block_products(self._mean, 1 / self._counts, old, new))
        self._counts[redrawn | (np.hypot(*flow.T) > SMEARING_STEP)] = 1
        return Step(flow * self._unit, response * (self._unit[:, None] / self._unit), redrawn)


def _spread_over(start: int, length: int) -> NDArray[np.uint32]:
    return np.asarray(start + np.arange(READ_PX) * length // READ_PX, np.uint32)
