"""What a source delivers."""

from dataclasses import dataclass

from rppg.arrays import Image


@dataclass(frozen=True, slots=True)
class Frame:
    """A picture at its true time, in seconds since the source's first."""

    time_s: float
    image: Image
    keyframe: bool = False
    """The codec started afresh or caught up here, which makes colours jump in a steady rhythm."""


@dataclass(frozen=True, slots=True)
class TracePoint:
    """One row of a colour trace: (red, green, blue), or a single infrared level."""

    time_s: float
    levels: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Gap:
    """Time has reached this point, and a live source has no picture for it."""

    time_s: float
