"""Mean colours of the skin of a face-aligned patch."""

import cv2
import numpy as np

from rppg.arrays import Floats
from rppg.skin.complexion import (
    CLIPPED_LEVEL,
    PATCH,
    PATCH_POINTS,
    Complexion,
    Layout,
    clipped,
    feathered,
)
from rppg.skin.geometry import Box, Pixels, Points

GRID = 6
CELL_COLUMNS, CELL_ROWS = PATCH.columns // GRID, PATCH.rows // GRID
CHEEK_COLUMNS, CHEEK_ROWS = 11, 15  # the paper's 30 x 40 pixels on a face 160 wide
MIN_CELL_SHARE = 0.12  # a sliver of skin is all edge, and shows motion more than pulse
MIN_UNCLIPPED_SHARE = 0.15  # with less, the channels that are not saturated are the better bet
TRACE_WEIGHT = 1e-4  # gives a cell without skin its plain mean


def _cell_means(values: Pixels) -> Floats:
    means = cv2.resize(values, (GRID, GRID), interpolation=cv2.INTER_AREA)
    return means.reshape(GRID * GRID, -1).astype(np.float64)


def _cheek_box(centre: complex) -> Box:
    place = (centre - PATCH.first) / PATCH.pitch
    x = min(max(round(place.real - CHEEK_COLUMNS // 2), 0), PATCH.columns - CHEEK_COLUMNS)
    y = min(max(round(place.imag - CHEEK_ROWS // 2), 0), PATCH.rows - CHEEK_ROWS)
    return Box(x, y, CHEEK_COLUMNS, CHEEK_ROWS)


class SkinSampler:
    """One skin mask. It never changes, so neither noise nor flicker can move it."""

    def __init__(self, patch: Pixels, layout: Layout, visible: Pixels) -> None:
        """`visible` is 1 where the patch lies inside the watched area."""
        self.complexion = Complexion.learn(patch, layout.seeds * (visible + TRACE_WEIGHT))
        self._skin = self.complexion.likeness(patch) * layout.possible * visible + TRACE_WEIGHT
        self._skin_total = float(self._skin.sum())
        unclipped = self._skin * (1 - clipped(patch))
        enough = unclipped.sum() > MIN_UNCLIPPED_SHARE * self._skin_total
        self.weights = feathered(unclipped if enough else self._skin) + TRACE_WEIGHT
        self._weights_bgr = np.repeat(self.weights[..., None], 3, axis=2)
        self._cell_weights = _cell_means(self.weights)
        shares = self._cell_weights.ravel()
        self.cell_areas = np.where(shares < MIN_CELL_SHARE, 0, shares) * (
            CELL_COLUMNS * CELL_ROWS * PATCH.pitch**2
        )
        """Usable skin in each cell, in square face widths."""
        self.skin_share = self._skin_total / float(layout.possible.sum())
        self.centroid = complex((PATCH_POINTS * self._skin).sum() / self._skin_total)
        self._cheeks = [_cheek_box(centre) for centre in layout.cheeks]

    def colours(self, patch: Pixels) -> Floats:
        """Red, green and blue of each cell, then of both cheeks together."""
        right, left = (
            cv2.mean(patch[box.y : box.y + box.height, box.x : box.x + box.width])[:3]
            for box in self._cheeks
        )
        bgr = np.empty((GRID * GRID + 1, 3))
        bgr[:-1] = _cell_means(patch * self._weights_bgr) / self._cell_weights
        bgr[-1] = [(one + other) / 2 for one, other in zip(right, left, strict=True)]
        return bgr[:, ::-1]

    def clipped_share(self, patch: Pixels) -> float:
        if patch.max() < CLIPPED_LEVEL:
            return 0.0
        return min(float(np.vdot(clipped(patch), self._skin)) / self._skin_total, 1.0)

    def difference(self, other: "SkinSampler") -> float:
        """The share of two masks that they do not have in common."""
        either = np.maximum(self.weights, other.weights).sum()
        return float(abs(self.weights - other.weights).sum() / either)

    def cheek_corners(self) -> list[Points]:
        return [PATCH.corners(box) for box in self._cheeks]

    def cell_corners(self) -> list[Points]:
        """Of the cells that hold skin."""
        places = (divmod(int(cell), GRID) for cell in np.flatnonzero(self.cell_areas))
        return [
            PATCH.corners(Box(column * CELL_COLUMNS, row * CELL_ROWS, CELL_COLUMNS, CELL_ROWS))
            for row, column in places
        ]
