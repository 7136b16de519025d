"""Places in a frame. A point is a complex number x + iy, so turning and scaling is a product."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats, Image
from rppg.skin.samples import Polygon

Pixels = NDArray[np.float32]
Points = NDArray[np.complex128]


@dataclass(frozen=True, slots=True)
class Box:
    """An upright rectangle of whole pixels."""

    x: int
    y: int
    width: int
    height: int

    @property
    def centre(self) -> complex:
        return complex(self.x + (self.width - 1) / 2, self.y + (self.height - 1) / 2)

    def holds(self, point: complex) -> bool:
        offset = point - self.centre
        return abs(offset.real) <= self.width / 2 and abs(offset.imag) <= self.height / 2

    def holds_each(self, points: Points) -> NDArray[np.bool_]:
        offset = points - self.centre
        return (abs(offset.real) <= self.width / 2) & (abs(offset.imag) <= self.height / 2)

    def cut(self, image: Image) -> Image:
        return image[self.y : self.y + self.height, self.x : self.x + self.width]


@dataclass(frozen=True)
class Window:
    """A rectangle in a pose's own coordinates, and the raster that it is sampled on."""

    columns: int
    rows: int
    pitch: float
    centre: complex = 0j

    @cached_property
    def first(self) -> complex:
        """The middle of the top left pixel."""
        return self.centre - complex(self.columns - 1, self.rows - 1) * self.pitch / 2

    def points(self) -> Points:
        raster = np.arange(self.columns) + 1j * np.arange(self.rows)[:, None]
        return np.asarray(self.first + self.pitch * raster, np.complex128)

    def corners(self, box: Box) -> Points:
        """The corners of a box of raster pixels."""
        around = np.array([0, box.width, complex(box.width, box.height), 1j * box.height])
        return self.first + self.pitch * (complex(box.x - 0.5, box.y - 0.5) + around)


@dataclass(frozen=True, slots=True)
class Pose:
    """Position, size and roll. For a face, one unit is its width and +i points to the chin."""

    centre: complex
    axis: complex

    @property
    def width(self) -> float:
        return abs(self.axis)

    def to_frame(self, point: complex) -> complex:
        return self.centre + self.axis * point

    def from_frame(self, point: complex) -> complex:
        return (point - self.centre) / self.axis

    def all_to_frame(self, points: Points) -> Points:
        return self.centre + self.axis * points

    def polygon(self, points: Points) -> Polygon:
        return tuple((float(p.real), float(p.imag)) for p in self.all_to_frame(points))

    def affine(self, window: Window) -> Floats:
        """The matrix that takes the window's pixels to the frame's."""
        step, start = self.axis * window.pitch, self.to_frame(window.first)
        return np.array([[step.real, -step.imag, start.real], [step.imag, step.real, start.imag]])
