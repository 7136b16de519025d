"""Follows a face to a fraction of a pixel by aligning each frame with one key picture of it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from rppg.arrays import Floats
from rppg.skin.crop import Crop
from rppg.skin.geometry import Pose, Window

# Brows to mouth, without the outline of the head: that stays put when a blanket covers the face.
FEATURES = Window(28, 28, 0.03)
SEARCH = Window(64, 64, FEATURES.pitch)
SEARCH_REACH = 1 + 1j
# A key taken with the mouth covered is half cloth, and would go on matching once the eyes were
# covered too. So the upper part must match by itself, with an allowance for closing eyes.
UPPER_PIXELS = 12 * FEATURES.columns
UPPER_ALLOWANCE = 0.2
MAX_STEPS = 6
SETTLED = 1e-3  # face widths; the error left after so small a step is a small part of it
MAX_STEP = 0.15  # face widths; a longer step is outside the range where gradients mean anything


@dataclass(frozen=True, slots=True)
class Match:
    pose: Pose
    likeness: float
    """Correlation with the key picture, -1 to 1."""


_POINTS = FEATURES.points().ravel()
_TAPER = np.sqrt(np.clip(3 * (1 - abs(_POINTS / 0.46) ** 2), 0, 1))


def _shading_basis() -> Floats:
    x, y = _POINTS.real, _POINTS.imag
    surfaces = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    return np.asarray(np.linalg.qr(surfaces * _TAPER[:, None])[0], np.float64)


_SHADING = _shading_basis()


def _detail(values: Floats) -> Floats:
    """What is left of a patch without its smooth shading, which belongs to the light."""
    tapered = values * _TAPER
    return np.asarray(tapered - (tapered @ _SHADING) @ _SHADING.T, np.float64)


def _unit(values: Floats) -> Floats:
    return values / (math.sqrt(values @ values) + 1e-9)


def _unit_detail(crop: Crop, pose: Pose) -> tuple[Floats, float]:
    detail = _detail(crop.grey(pose, FEATURES).ravel().astype(np.float64))
    contrast = math.sqrt(detail @ detail) + 1e-3
    return detail / contrast, contrast


class Template:
    """Inverse compositional alignment in shift, scale and roll, blind to gain and shading."""

    def __init__(self, crop: Crop, pose: Pose) -> None:
        self._picture = crop.grey(pose, FEATURES)
        key, contrast = _unit_detail(crop, pose)
        self._upper = _unit(key[:UPPER_PIXELS])
        down, right = np.gradient(self._picture.astype(np.float64), FEATURES.pitch)
        slope = (right + 1j * down).ravel() / contrast
        radial = slope * _POINTS.conj()
        changes = _detail(np.stack([slope.real, slope.imag, radial.real, radial.imag]))
        changes -= np.outer(changes @ key, key)
        # One product with a patch gives its likeness and the four corrections.
        self._solver = np.vstack([key, np.linalg.pinv(changes.T, 1e-3)])

    def align(self, crop: Crop, pose: Pose) -> Match:
        """Refine a pose that is already within a few hundredths of a face width."""
        for _ in range(MAX_STEPS):
            detail, _contrast = _unit_detail(crop, pose)
            likeness, x, y, grow, turn = (self._solver @ detail).tolist()
            shift, twist = complex(x, y), complex(grow, turn)
            step = abs(shift) + abs(twist) / 3
            if step > MAX_STEP:
                break
            axis = pose.axis / (1 + twist)
            pose = Pose(pose.centre - axis * shift, axis)
            if step < SETTLED:
                break
        upper_likeness = float(self._upper @ _unit(detail[:UPPER_PIXELS]))
        return Match(pose, min(likeness, upper_likeness + UPPER_ALLOWANCE))

    def search(self, crop: Crop, pose: Pose) -> Match:
        """Find the face again after a jump of up to half its width."""
        fits = cv2.matchTemplate(crop.grey(pose, SEARCH), self._picture, cv2.TM_CCOEFF_NORMED)
        corner = SEARCH.first + complex(*cv2.minMaxLoc(fits)[3]) * SEARCH.pitch
        return self.align(crop, Pose(pose.to_frame(corner - FEATURES.first), pose.axis))
