"""Follows a face to a fraction of a pixel by aligning each frame with one key picture of it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from rppg.arrays import Floats
from rppg.jit import vectorised
from rppg.skin.crop import Crop
from rppg.skin.geometry import Pixels, Pose, Window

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
_LEAST_CONTRAST = 1e-3  # keeps a blank picture from dividing by zero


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
    return np.ascontiguousarray(np.linalg.qr(surfaces * _TAPER[:, None])[0].T, np.float64)


_SHADING = _shading_basis()


@vectorised
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for n in range(len(first)):
        total += first[n] * second[n]
    return total


@vectorised
def _detail(values: Pixels, taper: Floats, shading: Floats) -> Floats:
    """What is left of a patch without its smooth shading, which belongs to the light."""
    detail = np.empty(len(taper))
    for n in range(len(detail)):
        detail[n] = values[n] * taper[n]
    for k in range(len(shading)):
        amount = _dot(shading[k], detail)
        for n in range(len(detail)):
            detail[n] -= amount * shading[k, n]
    return detail


@vectorised
def _compare(
    picture: Pixels, taper: Floats, shading: Floats, solver: Floats, upper_key: Floats
) -> tuple[float, complex, complex]:
    """A picture's likeness to the key, and the shift and twist between them."""
    detail = _detail(picture.reshape(-1), taper, shading)
    contrast = math.sqrt(_dot(detail, detail)) + _LEAST_CONTRAST
    upper = detail[:UPPER_PIXELS]
    upper_likeness = _dot(upper_key, upper) / (math.sqrt(_dot(upper, upper)) + 1e-9 * contrast)
    return (
        min(_dot(solver[0], detail) / contrast, upper_likeness + UPPER_ALLOWANCE),
        complex(_dot(solver[1], detail), _dot(solver[2], detail)) / contrast,
        complex(_dot(solver[3], detail), _dot(solver[4], detail)) / contrast,
    )


class Template:
    """Inverse compositional alignment in shift, scale and roll, blind to gain and shading."""

    def __init__(self, crop: Crop, pose: Pose) -> None:
        self._picture = crop.grey(pose, FEATURES)
        detail = _detail(self._picture.ravel(), _TAPER, _SHADING)
        contrast = np.linalg.norm(detail) + _LEAST_CONTRAST
        key = detail / contrast
        self._upper = key[:UPPER_PIXELS] / (np.linalg.norm(key[:UPPER_PIXELS]) + 1e-9)
        down, right = np.gradient(self._picture.astype(np.float64), FEATURES.pitch)
        slope = (right + 1j * down).ravel() / contrast
        radial = slope * _POINTS.conj()
        slopes = np.array([slope.real, slope.imag, radial.real, radial.imag], np.float32)
        changes = np.array([_detail(row, _TAPER, _SHADING) for row in slopes])
        changes -= np.outer(changes @ key, key)
        # One product with a patch gives its likeness and the four corrections.
        self._solver = np.array([key, *np.linalg.pinv(changes.T, 1e-3)])

    def align(self, crop: Crop, pose: Pose) -> Match:
        """Refine a pose that is already within a few hundredths of a face width."""
        for _ in range(MAX_STEPS):
            picture = crop.grey(pose, FEATURES)
            likeness, shift, twist = _compare(picture, _TAPER, _SHADING, self._solver, self._upper)
            step = abs(shift) + abs(twist) / 3
            if step > MAX_STEP:
                break
            axis = pose.axis / (1 + twist)
            pose = Pose(pose.centre - axis * shift, axis)
            if step < SETTLED:
                break
        return Match(pose, likeness)

    def search(self, crop: Crop, pose: Pose) -> Match:
        """Find the face again after a jump of up to half its width."""
        fits = cv2.matchTemplate(crop.grey(pose, SEARCH), self._picture, cv2.TM_CCOEFF_NORMED)
        corner = SEARCH.first + complex(*cv2.minMaxLoc(fits)[3]) * SEARCH.pitch
        return self.align(crop, Pose(pose.to_frame(corner - FEATURES.first), pose.axis))
