"""Small movements of the body, block by block, to a few hundredths of a pixel."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats, Image

# Lengths are in face widths. The view also takes in some of the room, to tell a shaking camera by.
CHEST_BELOW_FACE = 1.6
VIEW_RADIUS = 3.2
BODY_RADIUS = 2.0
HEAD_RADIUS = 0.8
"""The head is left out: it nods, and its pulse looks like movement."""
BLOCKS = 10
BLOCK_PX = 10
MAX_MERGED = 3
"""Of a larger view only some pixels are read, which bounds the cost."""
MEAN_OF = 100
"""Pictures in the running mean whose gradients are used."""
FLAT_GRADIENT = 0.3
"""Levels a pixel. A flatter block shows no movement, only noise."""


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
        self._columns = _span(chest.real, VIEW_RADIUS * width_px, shape[1])
        self._rows = _span(chest.imag, VIEW_RADIUS * width_px, shape[0])
        middles = (np.arange(BLOCKS) + 0.5) / BLOCKS
        sides_px = np.array([span.stop - span.start for span in (self._columns, self._rows)])
        xs, ys = (
            self._columns.start + sides_px[0] * middles,
            self._rows.start + sides_px[1] * middles,
        )
        centres = (xs + 1j * ys[:, None]).ravel()
        head_px = HEAD_RADIUS * width_px + sides_px.mean() / BLOCKS / 2
        self._on_body = np.abs(centres - chest) < BODY_RADIUS * width_px
        self._on_body &= np.abs(centres - place.face) > head_px
        self._widths_per_px = sides_px / (BLOCKS * BLOCK_PX) / width_px
        self._merged = min(MAX_MERGED, math.ceil(sides_px.max() / (BLOCKS * BLOCK_PX)))
        self._mean = np.zeros((BLOCKS * BLOCK_PX,) * 2, np.float32)
        self._count = 0
        self._last: NDArray[np.float32] | None = None

    def steps(self, image: Image) -> Floats:
        """Movement since the last picture, as x and y: the room's, then each body block's own."""
        new = self._shrunk(image)
        old, self._last = new if self._last is None else self._last, new
        # Gradients of one noisy picture would make the summed steps wander.
        self._count = min(self._count + 1, MEAN_OF)
        mean = self._mean = self._mean + (new - self._mean) / np.float32(self._count)
        along, down = (cv2.Sobel(mean, cv2.CV_32F, x, 1 - x, scale=1 / 8) for x in (1, 0))
        planes = np.stack([along, down, mean, old - new])
        blocks = planes.reshape(4, BLOCKS, BLOCK_PX, BLOCKS, BLOCK_PX).transpose(1, 3, 0, 2, 4)
        values = blocks.reshape(BLOCKS**2, 4, BLOCK_PX**2).astype(np.float64)
        # Taking out the mean, and fitting the picture itself, absorbs a lamp's offset and gain.
        values -= values.mean(axis=2, keepdims=True)
        products = values[:, :3] @ values.transpose(0, 2, 1) / BLOCK_PX**2
        ridge = np.diag([FLAT_GRADIENT**2, FLAT_GRADIENT**2, 1e-3])
        inverse = np.linalg.inv(products[:, :, :3] + ridge)
        flow = (inverse @ products[:, :, 3:])[:, :2, 0]
        # A block along an edge, or a flat one, sees only part of any movement.
        response = (inverse @ products[:, :, :3])[:, :2, :2]
        shake = self._shake(flow, response)
        body = (flow - response @ shake)[self._on_body]
        return np.asarray(np.vstack([shake, body]) * self._widths_per_px).ravel()

    def _shake(self, flow: Floats, response: Floats) -> Floats:
        """The movement of the picture as a whole, from the blocks off the body."""
        room = ~self._on_body
        return np.asarray(
            np.linalg.solve(response[room].sum(axis=0) + 1e-3 * np.eye(2), flow[room].sum(axis=0)),
            np.float64,
        )

    def _shrunk(self, image: Image) -> NDArray[np.float32]:
        side = BLOCKS * BLOCK_PX
        part = image[self._rows, self._columns]
        large = cv2.resize(part, (side * self._merged,) * 2, interpolation=cv2.INTER_NEAREST)
        grey = cv2.cvtColor(large, cv2.COLOR_BGR2GRAY).astype(np.float32)
        small = cv2.resize(grey, (side, side), interpolation=cv2.INTER_AREA)
        return np.asarray(cv2.GaussianBlur(small, (5, 5), 0), np.float32)


def _span(middle: float, radius: float, length: int) -> slice:
    first = min(max(round(middle - radius), 0), length - 1)
    return slice(first, min(max(round(middle + radius), first + 1), length))
