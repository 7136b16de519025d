"""Small movements of the body, block by block, to a few hundredths of a pixel."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats, Image
from rppg.motion.flow import BLOCK_PX, BLOCKS, READ_PX, block_flow, block_products, shrunk
from rppg.pulse.kernels import inverses

# Lengths are in face widths. The view also takes in some of the room, to tell a shaking camera by.
CHEST_BELOW_FACE = 1.6
VIEW_RADIUS = 3.2
BODY_RADIUS = 2.0
HEAD_RADIUS = 0.8
"""The head is left out: it nods, and its pulse looks like movement."""
MEAN_OF = 100
"""Pictures in the running mean whose gradients are used."""


@dataclass(frozen=True, slots=True)
class Place:
    """Where the subject is. Points are complex: x + iy in pixels."""

    face: complex
    down: complex
    """One face width, towards the chin."""


class BodyFlow:
    """Lucas-Kanade flow in a grid that stays put around the chest, blind to changes of light."""

    def __init__(self, place: Place, shape: tuple[int, ...]) -> None:
        self.place = place
        self.shape = shape
        width_px = abs(place.down)
        chest = place.face + CHEST_BELOW_FACE * place.down
        columns = _span(chest.real, VIEW_RADIUS * width_px, shape[1])
        rows = _span(chest.imag, VIEW_RADIUS * width_px, shape[0])
        middles = (np.arange(BLOCKS) + 0.5) / BLOCKS
        sides_px = np.array([span.stop - span.start for span in (columns, rows)])
        xs, ys = columns.start + sides_px[0] * middles, rows.start + sides_px[1] * middles
        centres = (xs + 1j * ys[:, None]).ravel()
        head_px = HEAD_RADIUS * width_px + sides_px.mean() / BLOCKS / 2
        self._on_body = np.abs(centres - chest) < BODY_RADIUS * width_px
        self._on_body &= np.abs(centres - place.face) > head_px
        self._widths_per_px = sides_px / (BLOCKS * BLOCK_PX) / width_px
        self._columns, self._rows = _spread_over(columns), _spread_over(rows)
        self._mean = np.zeros((BLOCKS * BLOCK_PX,) * 2, np.float32)
        self._count = 0
        self._last: NDArray[np.float32] | None = None

    def steps(self, image: Image) -> Floats:
        """Movement since the last picture, as x and y: the room's, then each body block's own."""
        new = shrunk(np.ascontiguousarray(image), self._columns, self._rows)
        old, self._last = new if self._last is None else self._last, new
        # Gradients of one noisy picture would make the summed steps wander.
        self._count = min(self._count + 1, MEAN_OF)
        normal, change = block_products(self._mean, 1 / self._count, old, new)
        return block_flow(inverses(normal), change, self._on_body, self._widths_per_px)


def _spread_over(span: slice) -> NDArray[np.uint32]:
    places = span.start + np.arange(READ_PX) * (span.stop - span.start) // READ_PX
    return np.asarray(places, np.uint32)


def _span(middle: float, radius: float, length: int) -> slice:
    first = min(max(round(middle - radius), 0), length - 1)
    return slice(first, min(max(round(middle + radius), first + 1), length))
