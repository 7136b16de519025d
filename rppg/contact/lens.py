"""A camera with a fingertip pressed on its lens is a contact sensor."""

import logging

import numpy as np

from rppg.arrays import Floats, Image

log = logging.getLogger(__name__)

REDNESS = 1.4
"""Red over green and blue. Light that has crossed a finger has lost most of both."""
DIMMEST_RED = 10
"""Of 255. Below this, colour is the sensor's noise."""
COVERED_SHARE = 0.7
"""Of the picture. The side by the lamp may burn out to yellow, and the far corners be black."""
ROUGHEST = 0.05
"""Of the brightness: how far patches stray from their neighbours. Nothing on a lens is in focus."""
COVERED_LOOKS = 3
"""One a second. A hand that passes the lens is gone sooner."""

_PATCHES = 12
_PIXELS_A_SIDE = 240


def patches_of(image: Image) -> Floats:
    """The mean red, green and blue of a coarse grid over a BGR picture."""
    rows, columns = (max(side // _PIXELS_A_SIDE, 1) for side in image.shape[:2])
    pixels = np.atleast_3d(image)[::rows, ::columns, 2::-1]
    down, across = (min(side, _PATCHES) for side in pixels.shape[:2])
    height, width = pixels.shape[0] // down, pixels.shape[1] // across
    bands = pixels[: down * height, : across * width].reshape(down, height, across, width, -1)
    means = bands.sum(axis=1, dtype=np.float64).sum(axis=2) / (height * width)
    return np.broadcast_to(means, (down, across, 3))


def is_fingertip(patches: Floats) -> bool:
    """Whether the picture is a red glow with no detail."""
    red = patches[..., 0]
    glowing = (red > DIMMEST_RED) & (red > REDNESS * patches[..., 1:].max(axis=-1))
    if glowing.mean() < COVERED_SHARE or min(red.shape) < 3:
        return False
    bends = sum(np.abs(np.diff(red, 2, axis=axis)).mean() for axis in (0, 1)) / 4
    return bool(bends < ROUGHEST * red.mean())


class LensWatch:
    """Says once where a fingertip's video belongs, when it is given in place of a face's."""

    def __init__(self) -> None:
        self._next_s = 0.0
        self._covered = 0

    def push(self, time_s: float, image: Image) -> None:
        if self._covered == COVERED_LOOKS or time_s < self._next_s:
            return
        self._next_s = time_s + 1
        self._covered = self._covered + 1 if is_fingertip(patches_of(image)) else 0
        if self._covered == COVERED_LOOKS:
            log.warning(
                "this looks like a fingertip on the lens; give such a video to `rppg contact`"
            )
