"""Colour traces: the mean colour of the skin in each frame, as a table."""

import logging
import math
from collections.abc import Generator, Iterator
from pathlib import Path

import numpy as np

from rppg.arrays import Floats
from rppg.capture.frames import TracePoint
from rppg.capture.source import MAX_GAP_S, POSSIBLE_RATES_HZ, Item, Source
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

    def __init__(self, path: Path, fps: float | None) -> None:
        super().__init__(str(path))
        self._table = Table(path)
        self._fps = fps
        self._progress = 0.0
        try:
            self._channels = self._find_channels()
            self._time = self._find_time()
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
            log.warning("%s has its own times, so --fps is ignored", self.name)
        return TimeAxis(column, FRAME_RATES_HZ) if column else None

    @property
    def progress(self) -> float:
        return self._progress

    def _read(self) -> Generator[Item, None, None]:
        origin_s, last_s, delivered_s = math.inf, 0.0, -math.inf
        empty = repeated = gaps = 0
        for line, time_s, levels in self._rows():
            if time_s < last_s or time_s > last_s + MAX_GAP_S:
                fault = "goes back" if time_s < last_s else "jumps by over a day"
                raise InputError(
                    f"{self.name}, line {line}: time {fault}, from {last_s:.3f} s to "
                    f"{time_s:.3f} s; sort the rows by time, or split the file there"
                )
            last_s = max(last_s, time_s)  # keeps last_s when the time is missing
            if math.isnan(time_s + sum(levels)):
                empty += 1
            elif time_s == delivered_s:
                repeated += 1
            else:
                gaps += _GAP_S < time_s - delivered_s < math.inf
                origin_s, delivered_s = min(origin_s, time_s), time_s
                yield TracePoint(time_s - origin_s, tuple(levels))
        if delivered_s < 0:
            raise InputError(f"{self.name} has no complete row; fill in the time and every colour")
        self._progress = 1.0
        self._summarise(empty, repeated, gaps)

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

    def _summarise(self, empty: int, repeated: int, gaps: int) -> None:
        counts = {
            "rows skipped for an empty cell": empty,
            "rows skipped for a repeated time": repeated,
            f"gaps over {_GAP_S} s": gaps,
        }
        if found := [f"{what}: {count}" for what, count in counts.items() if count]:
            log.warning("%s: %s", self.name, "; ".join(found))

    def _release(self) -> None:
        self._table.close()
