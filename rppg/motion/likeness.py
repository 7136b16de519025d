"""Finds a part of an earlier picture again, shifted and a little turned."""

import cv2
import numpy as np

from rppg.motion.flow import Grey

TURNS_DEG = (0, -12, 12, -24, 24)
_SIDE = 24  # of the part, as it is compared
_SHADING = 4.0  # of those pixels: anything smoother belongs to the light


class Likeness:
    """A square of the grid's picture. `size` is the width and height of the whole area."""

    def __init__(self, picture: Grey, size: complex, centre: complex, side: float) -> None:
        self._size, self._side = size, side
        self.centre = centre
        self._earlier = picture

    def find(self, picture: Grey, reach: float) -> tuple[float, complex]:
        """How alike the best place within reach is, in its least alike half, and where it is."""
        margin = round(reach / self._side * _SIDE)
        around = self._detail(picture, _SIDE + 2 * margin, 0)
        best = (-1.0, self.centre)
        for degrees in TURNS_DEG:
            part = self._detail(self._earlier, _SIDE, degrees)
            x, y = cv2.minMaxLoc(cv2.matchTemplate(around, part, cv2.TM_CCOEFF_NORMED))[3]
            found, half = around[y : y + _SIDE, x : x + _SIDE], _SIDE // 2
            halves = (np.s_[:half], np.s_[half:], np.s_[:, :half], np.s_[:, half:])
            alike = min(_correlation(found[side], part[side]) for side in halves)
            if alike > best[0]:
                best = (alike, self.centre + complex(x - margin, y - margin) * self._side / _SIDE)
        return best

    def detail_left(self, picture: Grey) -> float:
        """The contrast at the same place now, as a share of what it was."""
        now, was = (self._detail(each, _SIDE, 0).std() for each in (picture, self._earlier))
        return float(now / (was + 1e-6))

    def _detail(self, picture: Grey, pixels: int, degrees: float) -> Grey:
        """Drawn at twice the size and merged, since the grid's pixels may be the finer."""
        step = self._side / _SIDE / 2 * np.exp(1j * np.radians(degrees))
        first = self.centre - step * (pixels - 0.5) * (1 + 1j)
        to_area = np.array(
            [[step.real, -step.imag, first.real], [step.imag, step.real, first.imag]]
        )
        to_grid = to_area * len(picture) / np.array([[self._size.real], [self._size.imag]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        double = cv2.warpAffine(
            picture, to_grid, (2 * pixels,) * 2, flags=flags, borderMode=cv2.BORDER_REPLICATE
        )
        part = cv2.resize(double, (pixels, pixels), interpolation=cv2.INTER_AREA)
        return np.asarray(part - cv2.GaussianBlur(part, (0, 0), _SHADING), np.float32)


def _correlation(first: Grey, second: Grey) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float((first * second).sum() / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-6))
