"""The neighbourhood of a face at reduced size, with no rounding."""

import math
from functools import cache

import cv2
import numpy as np

from rppg.arrays import Image
from rppg.skin.geometry import Pixels, Pose, Window

BINNED_FACE_PX = 54  # about the raster that the skin is sampled on, so every pixel counts
MAX_READ_FACE_PX = 280  # of a wider face only every nth pixel is read, which bounds the cost


class Binning:
    """How frame pixels are merged. It stays fixed between keys, as a change would leave a step."""

    def __init__(self, face_width_px: float) -> None:
        self.stride = math.ceil(face_width_px / MAX_READ_FACE_PX)
        self.merged = max(1, round(face_width_px / self.stride / BINNED_FACE_PX))
        self.pitch_px = self.stride * self.merged


class Crop:
    """Block means around a pose, on a lattice fixed to the frame, so moving it changes nothing."""

    def __init__(self, image: Image, pose: Pose, binning: Binning, reach: complex) -> None:
        """`reach` is the half width and half height to cover, in the pose's units."""
        pitch, merged = binning.pitch_px, binning.merged
        along, across = abs(pose.axis.real), abs(pose.axis.imag)
        half_width = along * reach.real + across * reach.imag
        half_height = across * reach.real + along * reach.imag
        left, right = _span(pose.centre.real, half_width, pitch, image.shape[1])
        top, bottom = _span(pose.centre.imag, half_height, pitch, image.shape[0])
        part = image[top * pitch : bottom * pitch, left * pitch : right * pitch]
        if binning.stride > 1:
            size = ((right - left) * merged, (bottom - top) * merged)
            part = np.asarray(cv2.resize(part, size, interpolation=cv2.INTER_NEAREST), np.uint8)
        # Without smoothing, fine lines beat against the lattice as the face sways.
        self._bgr = cv2.GaussianBlur(_block_means(part, merged), (5, 5), 0)
        self._grey = cv2.cvtColor(self._bgr, cv2.COLOR_BGR2GRAY)
        self._pitch = pitch
        self._origin = complex(left, top) * pitch + (pitch - binning.stride) / 2 * (1 + 1j)

    def colour(self, pose: Pose, window: Window) -> Pixels:
        return self._sample(self._bgr, pose, window)

    def grey(self, pose: Pose, window: Window) -> Pixels:
        return self._sample(self._grey, pose, window)

    def _sample(self, source: cv2.typing.MatLike, pose: Pose, window: Window) -> Pixels:
        local = Pose((pose.centre - self._origin) / self._pitch, pose.axis / self._pitch)
        patch = cv2.warpAffine(
            source,
            local.affine(window),
            (window.columns, window.rows),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        return np.asarray(patch, np.float32)


def _span(middle: float, half: float, pitch: int, length: int) -> tuple[int, int]:
    """The blocks that cover an interval: inside the frame, and at least one."""
    blocks = length // pitch
    first = min(max(int((middle - half) / pitch) - 1, 0), blocks - 1)
    return first, min(max(int((middle + half) / pitch) + 2, first + 1), blocks)


def _block_means(part: Image, side: int) -> Pixels:
    """Resizing would round to whole levels, and the pulse is a fraction of one."""
    rows = part[::side].astype(np.float32)
    for row in range(1, side):
        cv2.accumulate(part[row::side], rows)
    return (rows.reshape(-1, 3 * side) @ _column_merger(side)).reshape(len(rows), -1, 3)


@cache
def _column_merger(side: int) -> Pixels:
    return np.tile(np.eye(3, dtype=np.float32) / np.float32(side**2), (side, 1))
