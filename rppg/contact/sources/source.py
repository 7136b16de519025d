"""What every contact source gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats

SAMPLE_RATES_HZ = (8.0, 4000.0)
"""Wider than any pulse sensor's, yet under a factor of 1000, so that only one time unit fits."""


@dataclass(frozen=True, slots=True)
class Samples:
    """Consecutive samples. Times increase; channels have canonical names; NaN is missing."""

    times_s: Floats
    channels: Mapping[str, Floats]

    def part(self, rows: slice | NDArray[np.bool_]) -> "Samples":
        return Samples(self.times_s[rows], {name: v[rows] for name, v in self.channels.items()})

    def shifted(self, by_s: float) -> "Samples":
        return Samples(self.times_s + by_s, self.channels)


@dataclass(frozen=True, slots=True)
class Silence:
    """A live source has sent nothing up to this time."""

    time_s: float


@dataclass(frozen=True, slots=True)
class HeartRatePacket:
    """A strap's Heart Rate Measurement, undecoded. A strap sends no waveform."""

    time_s: float
    payload: bytes


Item: TypeAlias = Samples | Silence | HeartRatePacket


@dataclass(frozen=True, slots=True)
class ContactSource:
    """Iterate once, inside `with`. A recording gives only `Samples`."""

    name: str
    items: Iterator[Item]
    resources: ExitStack = field(default_factory=ExitStack)
    progress: Callable[[], float] | None = None
    """The part of a recording that has been read, 0 to 1."""
    live: bool = False
    has_waveform: bool = True
    files: tuple[Path, ...] = ()
    """What is read besides the path that was given, and so must not be overwritten."""

    def __iter__(self) -> Iterator[Item]:
        return self.items

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.resources.close()


def joined(parts: Sequence[Samples]) -> Samples:
    channels = {n: np.concatenate([part.channels[n] for part in parts]) for n in parts[0].channels}
    return Samples(np.concatenate([part.times_s for part in parts]), channels)
