"""Mean colours of the skin of a face-aligned patch."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats
from rppg.jit import vectorised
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


@vectorised
def _colours(patch: Pixels, weights: Pixels, totals: Floats, cheeks: NDArray[np.intp]) -> Floats:
    lines = patch.reshape(len(patch), -1)
    rgb = np.zeros((GRID * GRID + 1, 3))
    sums = np.empty(lines.shape[1])
    for band in range(GRID):
        for n in range(len(sums)):
            sums[n] = 0
        for row in range(band * CELL_ROWS, (band + 1) * CELL_ROWS):
            for n in range(len(sums)):
                sums[n] += lines[row, n] * weights[row, n]
        for column in range(GRID * CELL_COLUMNS):
            cell = band * GRID + column // CELL_COLUMNS
            for channel in range(3):
                rgb[cell, 2 - channel] += sums[3 * column + channel] / totals[cell]
    blue = green = red = 0.0
    for cheek in range(len(cheeks)):
        for row in range(CHEEK_ROWS):
            line = lines[cheeks[cheek, 1] + row, 3 * cheeks[cheek, 0] :]
            for n in range(0, 3 * CHEEK_COLUMNS, 3):
                blue, green, red = blue + line[n], green + line[n + 1], red + line[n + 2]
    count = len(cheeks) * CHEEK_ROWS * CHEEK_COLUMNS
    rgb[-1, 0], rgb[-1, 1], rgb[-1, 2] = red / count, green / count, blue / count
    return rgb


@vectorised
def _clipped_weight(patch: Pixels, weights: Pixels, level: float) -> float:
    bgr, each = patch.reshape(-1), weights.reshape(-1)
    total, limit = np.float32(0), np.float32(level)
    for n in range(len(each)):
        brightest = max(bgr[3 * n], bgr[3 * n + 1], bgr[3 * n + 2])
        total += each[n] * np.float32(brightest >= limit)
    return float(total)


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
        bands = self.weights.reshape(GRID, CELL_ROWS, -1).sum(axis=1, dtype=np.float64)
        self._cell_totals = bands.reshape(GRID * GRID, CELL_COLUMNS).sum(axis=1)
        shares = self._cell_totals / (CELL_COLUMNS * CELL_ROWS)
        self.cell_areas = np.where(shares < MIN_CELL_SHARE, 0, shares) * (
            CELL_COLUMNS * CELL_ROWS * PATCH.pitch**2
        )
        """Usable skin in each cell, in square face widths."""
        self._layout = layout

    # Most masks are made only to be compared with the one in use, so the rest waits until asked.

    @cached_property
    def skin_share(self) -> float:
        return self._skin_total / float(self._layout.possible.sum())

    @cached_property
    def centroid(self) -> complex:
        return complex((PATCH_POINTS * self._skin).sum() / self._skin_total)

    @cached_property
    def _weights_bgr(self) -> Pixels:
        return np.repeat(self.weights, 3, axis=1)

    @cached_property
    def _cheeks(self) -> list[Box]:
        return [_cheek_box(centre) for centre in self._layout.cheeks]

    @cached_property
    def _cheek_corners(self) -> NDArray[np.intp]:
        return np.array([(box.x, box.y) for box in self._cheeks], np.intp)

    def colours(self, patch: Pixels) -> Floats:
        """Red, green and blue of each cell, then of both cheeks together."""
        return _colours(patch, self._weights_bgr, self._cell_totals, self._cheek_corners)

    def clipped_share(self, patch: Pixels) -> float:
        return min(_clipped_weight(patch, self._skin, CLIPPED_LEVEL) / self._skin_total, 1.0)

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
