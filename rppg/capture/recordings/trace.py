"""Colour traces: the mean colour of the skin in each frame, as a table."""

import logging
import math
from collections.abc import Generator, Iterator
from pathlib import Path

import numpy as np

from rppg.arrays import Floats
from rppg.capture.frames import TracePoint
from rppg.capture.source import POSSIBLE_RATES_HZ, Item, Source, ignore_fps
from rppg.capture.timing.mending import TimeMender
from rppg.errors import InputError
from rppg.tables import Column, Table, TimeAxis

log = logging.getLogger(__name__)

FRAME_RATES_HZ = (2.0, 500.0)
"""Wider than any camera used for this, yet narrow enough that only one unit of time fits."""
TIME_NAMES = ("time", "t", "timestamp", "time_stamp", "datetime", "date_time", "elapsed")

_FEWEST_STEPS = 10
_GAP_S = 0.5
"""Longer than any step between frames that can still carry a pulse."""
_CHANNELS = ((("red", "r"), ("green", "g"), ("blue", "b")), (("nir", "ir", "infrared"),))
_Row = tuple[int, list[float]]
"""Its line, and its levels."""


def check_frame_rate(times_s: Floats, name: str) -> None:
    """Microseconds taken for seconds would turn a minute of rows into two years of readings."""
    steps_s = np.diff(times_s)
    steps_s = steps_s[steps_s > 0]
    if len(steps_s) < _FEWEST_STEPS:
        return
    # The mean, where frames were stamped in bursts; the median, where there are gaps.
    low, high = POSSIBLE_RATES_HZ
    if (step_s := np.median(steps_s)) > 1 / low or steps_s.mean() < 1 / high:
        raise InputError(
            f"{name} has a frame every {step_s:.3g} s, which no camera gives; "
            "check the unit of its times"
        )


class Trace(Source):
    """Rows with an empty cell are left out, so they become gaps."""

    def __init__(self, path: Path, fps: float | None, force_fps: float | None = None) -> None:
        super().__init__(str(path))
        self._table = Table(path)
        self._fps = force_fps or fps
        self._mender = TimeMender(self._broken, written_out=True)
        self._empty = self._gaps = 0
        self._progress = 0.0
        try:
            self._channels = self._find_channels()
            self._time = None if force_fps else self._find_time()
        except InputError:
            self.close()
            raise

    def _find_channels(self) -> list[Column]:
        for channels in _CHANNELS:
            found = [column for names in channels if (column := self._table.find(*names))]
            if len(found) == len(channels):
                return found
        labels = ", ".join(column.label[:30] for column in self._table.columns[:8])
        has = f"the columns {labels}" if self._table.has_header else "no header row"
        raise InputError(
            f"{self.name} has {has}; a colour trace needs the header "
            "time_s,red,green,blue or time_s,nir"
        )

    def _find_time(self) -> TimeAxis | None:
        column = self._table.find(*TIME_NAMES)
        if column is None and self._fps is None:
            raise InputError(f"{self.name} has no time_s column; add one, or give --fps")
        if column and self._fps:
            ignore_fps(self.name, "its own times", self._fps)
        return TimeAxis(column, FRAME_RATES_HZ) if column else None

    @property
    def progress(self) -> float:
        return self._progress

    def _read(self) -> Generator[Item, None, None]:
        last_s = None
        for time_s, (_, levels) in self._mender.mend(self._complete_rows()):
            self._gaps += last_s is not None and time_s - last_s > _GAP_S
            last_s = time_s
            yield TracePoint(time_s, tuple(levels))
        if last_s is None:
            raise InputError(f"{self.name} has no complete row; fill in the time and every colour")
        self._progress = 1.0
        self._summarise()

    def _complete_rows(self) -> Iterator[tuple[float, _Row]]:
        for line, time_s, levels in self._rows():
            if math.isnan(time_s + sum(levels)):
                self._empty += 1
            else:
                yield time_s, (line, levels)

    def _broken(self, row: _Row, time_s: float, last_s: float) -> InputError:
        fault = "goes back" if time_s < last_s else "jumps by over a day"
        return InputError(
            f"{self.name}, line {row[0]}: time {fault}, from {last_s:.3f} s to "
            f"{time_s:.3f} s; sort the rows by time, or split the file there"
        )

    def _rows(self) -> Iterator[tuple[int, float, list[float]]]:
        count = 0
        for block in self._table.blocks(self._channels, self._time):
            size = len(block.lines)
            times_s = block.times_s
            if times_s is None:
                times_s = np.arange(count, count + size) / np.float64(self._fps)
            if not count:
                check_frame_rate(times_s, self.name)
            count += size
            shares = np.linspace(self._progress, self._table.progress, size + 1)[1:]
            for row, share in enumerate(shares.tolist()):
                self._progress = share
                yield int(block.lines[row]), float(times_s[row]), block.values[row].tolist()

    def _summarise(self) -> None:
        found = self._mender.findings("rows")
        if self._empty:
            found.insert(0, f"rows skipped for an empty cell: {self._empty}")
        if self._gaps:
            found.append(f"gaps over {_GAP_S} s: {self._gaps}")
        self._tell(found)

    def _tell(self, found: list[str]) -> None:
        if found:
            log.warning("%s: %s", self.name, "; ".join(found))

    def _release(self) -> None:
        self._tell(self._mender.findings("rows"))  # if reading stopped before the end
        self._table.close()
