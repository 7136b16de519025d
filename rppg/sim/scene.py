"""A still picture, with a note of which parts can pulse, breathe and move."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
from cv2.typing import MatLike


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Scene:
    """All arrays are float32 and of one size. Pictures are BGR, 0 to 255; masks run 0 to 1."""

    picture: MatLike
    room: MatLike
    """The picture with nobody in it."""
    figure: MatLike
    """What moves when the subject does."""
    skin: MatLike
    chest: MatLike
    face_width_px: float
    up: tuple[float, float] = (0.0, -1.0)
    """The direction in which the chest rises."""

    def rotated(self, degrees: float) -> "Scene":
        """Turned anticlockwise. Width and height swap when it ends up nearer its side."""
        if degrees % 360 == 0:
            return self
        height, width = self.skin.shape
        size = (height, width) if round(degrees / 90) % 2 else (width, height)
        turn = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), degrees, 1)
        turn[:, 2] += ((size[0] - width) / 2, (size[1] - height) / 2)

        def turned(layer: MatLike) -> MatLike:
            return cv2.warpAffine(layer, turn, size, borderMode=cv2.BORDER_REPLICATE)

        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        return replace(
            self,
            picture=turned(self.picture),
            room=turned(self.room),
            figure=turned(self.figure),
            skin=turned(self.skin),
            chest=turned(self.chest),
            up=(cos * self.up[0] + sin * self.up[1], cos * self.up[1] - sin * self.up[0]),
        )

    def blanketed(self) -> MatLike:
        """The picture with a blue blanket over all the skin."""
        rows, columns = bounds(self.skin, margin_px=round(0.45 * self.face_width_px))
        covered = self.picture.copy()
        down, across = np.mgrid[rows, columns] / self.face_width_px
        folds = 1 + 0.13 * np.sin(9 * across + 2 * np.sin(3 * down)) + 0.05 * np.sin(23 * across)
        covered[rows, columns] = folds[..., None] * (135, 92, 58)
        return covered


def bounds(mask: MatLike, margin_px: int = 0) -> tuple[slice, slice]:
    """The rows and columns that hold all of a mask; one pixel at least."""
    left, top, width, height = cv2.boundingRect((mask > 1e-3).astype(np.uint8))
    return (
        slice(max(top - margin_px, 0), min(top + max(height, 1) + margin_px, mask.shape[0])),
        slice(max(left - margin_px, 0), min(left + max(width, 1) + margin_px, mask.shape[1])),
    )
