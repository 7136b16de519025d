"""Flat layers that reach sideways without end, and the light that falls on them."""

import math
from dataclasses import dataclass
from enum import Enum

from rppg.errors import InputError


class Source(Enum):
    """How light falls on the origin of the top surface."""

    PENCIL = "pencil"
    """A thin beam along the normal."""
    LED = "led"
    """A point with Lambert's cosine pattern, as a bare LED has."""


def check_range(what: str, value: float, low: float, high: float = math.inf) -> None:
    """Refuse a value outside the closed range, and any that is not finite."""
    if not (low <= value <= high and math.isfinite(value)):
        wanted = f"{low:g} or more" if high == math.inf else f"{low:g} to {high:g}"
        raise InputError(f"{what} is {value:g}: give {wanted}")


def check_index(n: float) -> None:
    """Nothing that light passes through is below a vacuum, or near 10."""
    check_range("the refractive index n", n, 1, 10)


@dataclass(frozen=True, slots=True)
class Layer:
    """One slab, with its fields in the order of an .mci file."""

    n: float
    mua_per_cm: float
    mus_per_cm: float
    g: float
    """The mean cosine of the angle of scattering."""
    thickness_cm: float

    def __post_init__(self) -> None:
        check_index(self.n)
        check_range("the absorption mua", self.mua_per_cm, 0)
        check_range("the scattering mus", self.mus_per_cm, 0)
        check_range("mua + mus", self.mua_per_cm + self.mus_per_cm, 0)
        check_range("the anisotropy g", self.g, -1, 1)
        if not 0 < self.thickness_cm < math.inf:
            raise InputError(
                f"the thickness d is {self.thickness_cm:g}: give more than 0, or 1e8 for no end"
            )

    @property
    def is_clear(self) -> bool:
        """Whether light crosses it in a straight line and undimmed."""
        return self.mua_per_cm == self.mus_per_cm == 0


@dataclass(frozen=True, slots=True)
class Medium:
    """Layers from the top down."""

    layers: tuple[Layer, ...]
    n_above: float = 1.0
    n_below: float = 1.0
    mirror_below: bool = False
    """The lowest surface reflects everything."""

    def __post_init__(self) -> None:
        check_index(self.n_above)
        check_index(self.n_below)


@dataclass(frozen=True, slots=True)
class Ring:
    """A detector around the source, which takes light from every angle."""

    inner_cm: float = 0.2
    outer_cm: float = 0.3

    def __post_init__(self) -> None:
        if not 0 <= self.inner_cm < self.outer_cm:
            raise InputError(
                f"the ring runs from {self.inner_cm:g} to {self.outer_cm:g} cm: "
                "give the inner radius, 0 or more, and then a larger one"
            )


EVERYWHERE = Ring(0.0, math.inf)
"""All that comes back. Under a pencil beam this is, by reciprocity, what a camera sees of skin that
faces it in even light."""
