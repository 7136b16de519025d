"""Readings, beats and alert events as CSV or JSON Lines, written as they come."""

import csv
import gzip
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from itertools import zip_longest
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TextIO

from rppg.extras import from_extra
from rppg.readings import Reading, Update
from rppg.results.files import writing

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT_VERSION = 1
"""Rises when a field changes its meaning or goes. New fields are appended without a rise."""

TABLE_ENDINGS = (".csv", ".jsonl", ".csv.gz", ".jsonl.gz")

Cell = float | str | None
Clock = Callable[[float], datetime]


@dataclass(frozen=True, slots=True)
class Table:
    """Which part of an update becomes rows, and which of its fields become columns."""

    rows: Callable[[Update], Sequence[object]]
    columns: Mapping[str, str | None]
    """Field name, and the precision of a number as a format; None for a word."""


def reading_rows(update: Update) -> list[SimpleNamespace]:
    """Each reading's fields, and `sounding`: the kinds that sound, separated by spaces."""
    return [
        SimpleNamespace(
            **{field.name: getattr(reading, field.name) for field in fields(Reading)},
            sounding=None if kinds is None else " ".join(kinds),
        )
        for reading, kinds in zip_longest(update.readings, update.sounding[: len(update.readings)])
    ]


READINGS = Table(
    reading_rows,
    {
        "time_s": ".3f",
        "bpm": ".2f",
        "status": None,
        "quality": ".3f",
        "estimate_bpm": ".2f",
        "motion": None,
        "reason": None,
        "breaths_per_min": ".1f",
        "presence": None,
        "sounding": None,
    },
)
# Variability is a matter of milliseconds; an amplitude's scale depends on the sensor.
BEATS = Table(
    lambda update: update.beats,
    {"time_s": ".4f", "interval_s": ".4f", "amplitude": ".5g", "quality": ".3f"},
)
EVENTS = Table(lambda update: update.events, {"time_s": ".3f", "kind": None, "state": None})
WAVE = Table(lambda update: update.wave, {"time_s": ".4f", "value": ".5g"})


class TableWriter:
    """An outlet that writes one table, in the format that the file's name ends in.

    When `live`, each row is handed to the system at once: other programs can follow the file,
    and a killed process loses nothing. A `clock` tells the moment of a `time_s`, for one more
    column: `clock_time`.
    """

    def __init__(
        self, path: Path, table: Table, *, live: bool = False, clock: Clock | None = None
    ) -> None:
        self._clock = clock
        self._path = path
        self._table = table
        self._live = live
        self._as_json = path.name.lower().removesuffix(".gz").endswith(".jsonl")
        with writing(path):
            self._file = _create(path)
            self._csv = csv.writer(self._file, lineterminator="\n")
            if not self._as_json:
                self._csv.writerow([*table.columns, *["clock_time"] * bool(clock)])

    def send(self, update: Update) -> None:
        self.write(self._table.rows(update))

    def write(self, rows: Sequence[Any]) -> None:
        if not rows:
            return
        with writing(self._path):
            for row in rows:
                self._write(row)
            if self._live:
                self._file.flush()

    def close(self) -> None:
        with writing(self._path):
            self._file.close()

    def _write(self, row: Any) -> None:
        columns = self._table.columns
        cells = {name: _cell(getattr(row, name), form) for name, form in columns.items()}
        if self._clock:
            known = cells["time_s"] is not None
            moment = self._clock(row.time_s).isoformat(timespec="milliseconds") if known else None
            cells["clock_time"] = moment
        if self._as_json:
            self._file.write(json.dumps({**cells, "version": FORMAT_VERSION}) + "\n")
        else:
            self._csv.writerow(cells.values())


def data_frame(rows: Sequence[object], columns: Mapping[str, str | None]) -> "DataFrame":
    """Numbers are not rounded, and their columns are of floats even when all are missing."""
    pandas = from_extra("pandas", "pandas", "a pandas table")

    def column(name: str, is_number: bool) -> object:
        values = [getattr(row, name) for row in rows]
        if is_number:
            return pandas.Series(values, dtype=float)
        return pandas.Series([value and str(value) for value in values], dtype=object)

    return pandas.DataFrame({name: column(name, bool(form)) for name, form in columns.items()})


def _create(path: Path) -> TextIO:
    if path.name.lower().endswith(".gz"):
        return gzip.open(path, "wt", encoding="utf-8", newline="")
    return path.open("w", encoding="utf-8", newline="")


def _cell(value: Cell, number_format: str | None) -> Cell:
    if value is None or isinstance(value, str) or number_format is None:
        return value
    rounded = float(format(value, number_format))
    return rounded if math.isfinite(rounded) else None
