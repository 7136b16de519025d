"""A whole recording's pulse wave, in a sixth of the memory that its points would take."""

from array import array
from collections.abc import Iterable, Sequence
from typing import overload

from rppg.readings import WavePoint


class Wave(Sequence[WavePoint]):
    def __init__(self) -> None:
        self._times_s = array("d")
        self._values = array("d")

    def add(self, points: Iterable[WavePoint]) -> None:
        for point in points:
            self._times_s.append(point.time_s)
            self._values.append(point.value)

    def __len__(self) -> int:
        return len(self._values)

    @overload
    def __getitem__(self, at: int) -> WavePoint: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[WavePoint]: ...
    def __getitem__(self, at: int | slice) -> WavePoint | Sequence[WavePoint]:
        if isinstance(at, slice):
            return tuple(map(WavePoint, self._times_s[at], self._values[at]))
        return WavePoint(self._times_s[at], self._values[at])
