"""A whole table at once, with its words and with its times as written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

import numpy as np

from rppg.arrays import Floats
from rppg.errors import InputError
from rppg.tables import Column, Member, Table, TimeAxis
from rppg.tables.dates import StampParser
from rppg.tables.numbers import parse_each

LONGEST_S = 31 * 86_400
"""No session lasts a month: such a time is a slip, and would make a huge grid of seconds."""
_UNIX_FROM_S = 1e8
"""Three years. A larger number is a date, not the time since a start."""
_STOPWATCH_START_S = 60
"""A column of clock times that begins in the first minute after 00:00:00 is a stopwatch's."""
_ZONED = re.compile(r":\d\d(?:[.,]\d+)?\s*(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)$", re.IGNORECASE)


class Clock(Enum):
    """What a column of times counts from."""

    ELAPSED = auto()
    UNIX = auto()
    LOCAL_DATE = auto()
    """Like Unix time, but in a zone that the file does not name."""
    TIME_OF_DAY = auto()
    """Only the remainder after whole days says when it was."""


@dataclass(frozen=True, slots=True)
class Times:
    values_s: Floats
    clock: Clock = Clock.ELAPSED


class Sheet:
    """Each column is read in a pass of its own. All come back with one entry for each row."""

    def __init__(self, path: Path | Member) -> None:
        self._path = path
        with Table(path) as table:
            self.head = table
            """Closed: good for its name, columns and first values."""

    def numbers(self, column: Column) -> Floats:
        with Table(self._path, held=True) as table:
            return _joined([block.values[:, 0] for block in table.blocks([column])])

    def words(self, column: Column) -> list[str]:
        with Table(self._path, held=True) as table:
            return [cell for _, cell in table.words(column)]

    def times(self, column: Column, rates_hz: tuple[float, float]) -> Times:
        """`rates_hz` settles the unit of a column that names none."""
        if self.head.holds_stamps(column):
            return self._stamps(column)
        with Table(self._path, held=True) as table:
            blocks = table.blocks([], TimeAxis(column, rates_hz))
            times_s = _joined([block.times_s for block in blocks if block.times_s is not None])
            origin_s = table.origin_s or 0.0
        return Times(times_s + origin_s, Clock.UNIX if origin_s > _UNIX_FROM_S else Clock.ELAPSED)

    def _stamps(self, column: Column) -> Times:
        with Table(self._path, held=True) as table:
            rows = list(table.words(column))
        cells = [cell for _, cell in rows]
        parser = StampParser()
        parsed = parse_each(cells, parser.parse)
        if parsed.fault:
            row = len(parsed.values)
            raise InputError(
                f"{self.head.name}, line {rows[row][0]}: {cells[row][:40]!r} in {column.label} "
                + parsed.fault
            )
        first = int(np.isfinite(parsed.values).argmax())
        if parser.absolute:
            clock = Clock.UNIX if _ZONED.search(cells[first]) else Clock.LOCAL_DATE
        else:
            is_stopwatch = parsed.values[first] < _STOPWATCH_START_S
            clock = Clock.ELAPSED if is_stopwatch else Clock.TIME_OF_DAY
        return Times(parsed.values, clock)


def check_order(times_s: Floats, name: str, longest_s: float = LONGEST_S) -> None:
    """Two runs in one file, or a clock that was set, would be paired with the wrong seconds."""
    if len(back := np.flatnonzero(times_s[1:] < times_s[:-1])):
        step_s = times_s[back[0]] - times_s[back[0] + 1]
        raise InputError(
            f"{name}: time goes back by {step_s:.6g} s after {back[0] + 1} rows; "
            "sort the rows, or split the file there"
        )
    if len(times_s) and not float(times_s[-1]) - float(times_s[0]) <= longest_s:
        raise InputError(f"{name} spans more than a month; check its times and their unit")


def _joined(parts: Sequence[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *parts])
