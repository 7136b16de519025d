"""Finds a part of an earlier picture again, shifted and a little turned."""

from collections.abc import Sequence

import cv2
import numpy as np

from rppg.motion.flow import Grey

TURNS_DEG = (0, -12, 12, -24, 24)
_SIDE = 24  # of the part, as it is compared
_GIVE = 2  # of those pixels, by which each half may slip, as a body is not rigid
_BLANK_LEVELS = 0.05
_RIM = 6  # drawn around the part, so that its shading is judged as it is inside a larger one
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
        around = self._detail(picture, _SIDE + 2 * (margin + _GIVE), 0)
        inner = around[_GIVE:-_GIVE, _GIVE:-_GIVE]
        best = (-1.0, self.centre)
        for degrees in TURNS_DEG:
            part = self._detail(self._earlier, _SIDE, degrees)
            x, y = _best_fit(inner, part)[1]
            found, half = around[y:, x:][: _SIDE + 2 * _GIVE, : _SIDE + 2 * _GIVE], _SIDE // 2
            alike = min(
                _best_fit(whole[start : start + half + 2 * _GIVE], key[start : start + half])[0]
                for whole, key in ((found, part), (found.T, part.T))
                for start in (0, half)
            )
            if alike > best[0]:
                best = (alike, self.centre + complex(x - margin, y - margin) * self._side / _SIDE)
        return best

    def detail_left(self, picture: Grey) -> float:
        """The contrast at the same place now, as a share of what it was."""
        now, was = (self._detail(each, _SIDE, 0).std() for each in (picture, self._earlier))
        return float(now / (was + 1e-6))

    def _detail(self, picture: Grey, pixels: int, degrees: float) -> Grey:
        """Drawn at twice the size and merged, since the grid's pixels may be the finer."""
        pixels += 2 * _RIM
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
        detail = part - cv2.GaussianBlur(part, (0, 0), _SHADING)
        return np.asarray(detail[_RIM:-_RIM, _RIM:-_RIM], np.float32)


def _best_fit(picture: Grey, part: Grey) -> tuple[float, Sequence[int]]:
    """The highest correlation, and its x and y. A blank part is like nothing."""
    fits = cv2.matchTemplate(picture.copy(), part.copy(), cv2.TM_CCOEFF_NORMED)
    _, highest, _, corner = cv2.minMaxLoc(fits)
    return highest if part.std() > _BLANK_LEVELS else 0.0, corner
