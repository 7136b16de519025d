"""Reads and deletes stored recordings."""

import json
import logging
import math
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from enum import StrEnum
from functools import lru_cache
from pathlib import Path
from statistics import median
from typing import Any

from rppg.errors import InputError
from rppg.readings import (
    AlertEvent,
    AlertKind,
    AlertState,
    Beat,
    Motion,
    Presence,
    Reading,
    Reason,
    Status,
)
from rppg.record.database import connect, default_path, refusing_damage, transaction
from rppg.record.schema import ADDED_COLUMNS, COLUMNS
from rppg.results.answers import ACKNOWLEDGED, UNACKNOWLEDGED, Answer
from rppg.results.spans import Span, alert_spans

_log = logging.getLogger(__name__)

Range = tuple[float, float]
"""Seconds of a recording: after the first, up to and with the second."""
_ALWAYS = (-math.inf, math.inf)
_LONGEST_RUN_S = 1e9  # thirty years
_WHERE = "WHERE recording = ? AND time_s > ? AND time_s <= ?"

# A monitor that waited long for its turn to write would raise `record_failed`.
_TRIMMED_ROWS = 20_000
_TURN_S = 0.1  # the longest that SQLite sleeps between a waiting writer's attempts

_WORDS: dict[str, type[StrEnum]] = {
    "status": Status,
    "motion": Motion,
    "reason": Reason,
    "presence": Presence,
    "kind": AlertKind,
    "state": AlertState,
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Recording:
    """One stored run."""

    id: int
    started: datetime
    duration_s: float
    source: str
    subject: str
    sensor: str
    synthetic: bool
    finished: bool
    """False while it runs, and after a crash."""
    lost_rows: int
    room: str | None = None

    @property
    def zone(self) -> tzinfo | None:
        """None if it was made in this computer's, which knows of summer time; else its offset."""
        try:
            here = self.started.astimezone().utcoffset() == self.started.utcoffset()
        except (OverflowError, OSError, ValueError):
            here = False
        return None if here else self.started.tzinfo

    def moment(self, time_s: float) -> datetime:
        return (self.started + timedelta(seconds=time_s)).astimezone(self.zone)


class Store:
    """The recordings of one file. A word from a later release arrives as a plain `str`."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.path = path
        self._connection = connection
        connection.row_factory = sqlite3.Row
        self._migrated = connection.execute("PRAGMA user_version").fetchone()[0] > 1

    def recordings(self) -> list[Recording]:
        """Oldest first."""
        rows = self._connection.execute("SELECT * FROM recordings ORDER BY id")
        return [_recording(row) for row in rows]

    def find(self, recording_id: int | None = None) -> Recording:
        """That recording, or with None the latest."""
        for recording in reversed(self.recordings()):
            if recording_id in (None, recording.id):
                return recording
        if recording_id is None:
            raise InputError(f"{self.path} holds no recording: make one with 'rppg monitor'")
        raise InputError(f"there is no recording {recording_id}: see 'rppg history'")

    def readings(self, recording: Recording, within_s: Range = _ALWAYS) -> Iterator[Reading]:
        for fields in self._rows("readings", recording, within_s=within_s):
            if fields["breathing_motion"] is not None:
                fields["breathing_motion"] = bool(fields["breathing_motion"])
            yield Reading(**fields)

    def sounding(
        self, recording: Recording, within_s: Range = _ALWAYS
    ) -> Iterator[tuple[AlertKind, ...]]:
        """The kinds that sounded at each reading. Nothing at all for a recording by 0.1.0."""
        for fields in self._rows("readings", recording, ("sounding",), within_s):
            if fields["sounding"] is not None:
                yield fields["sounding"]

    def alerts(self, recording: Recording) -> list[tuple[Span, bool]]:
        """Each alert and pause, labelled with its kind, and whether it was cleared."""
        return alert_spans(self.events(recording), recording.duration_s)

    def median_bpm(self, recording: Recording) -> float | None:
        """Over the seconds that were `measuring`."""

        def work() -> float | None:
            tenths = "CASE status WHEN 'measuring' THEN round(bpm, 1) END"
            counts = sorted(
                (bpm, count)
                for bpm, count in self.grouped(recording, f"{tenths}, count(*)", "1")
                if bpm is not None
            )
            rates = [bpm for bpm, count in counts for _ in range(count)]
            return round(median(rates), 1) if rates else None

        stamp = repr(self.extent_s(recording))
        bpm: float | None = self.digest(f"median {recording.id}", [recording], stamp, work)
        return bpm

    def beats(self, recording: Recording, within_s: Range = _ALWAYS) -> Iterator[Beat]:
        return (Beat(**fields) for fields in self._rows("beats", recording, within_s=within_s))

    def answered_events(self, recording: Recording) -> Iterator[AlertEvent | Answer]:
        """Alerts raised, silenced and cleared, in that order."""
        for fields in self._rows("events", recording):
            if fields["state"] != UNACKNOWLEDGED:
                yield Answer(**fields) if fields["state"] == ACKNOWLEDGED else AlertEvent(**fields)

    def events(self, recording: Recording) -> Iterator[AlertEvent]:
        return (e for e in self.answered_events(recording) if isinstance(e, AlertEvent))

    def acknowledgements(self, recording: Recording) -> Iterator[tuple[float, str]]:
        """When each kind of alert was silenced."""
        every = self.answered_events(recording)
        return ((each.time_s, each.kind) for each in every if isinstance(each, Answer))

    def delete(self, recordings: Sequence[Recording]) -> None:
        """Overwrite them, and give the room back."""
        with transaction(self._connection):
            self._connection.executemany(
                "DELETE FROM recordings WHERE id = ?", [(each.id,) for each in recordings]
            )
        try:
            self._connection.execute("VACUUM")
        except sqlite3.OperationalError as error:  # it needs room for a copy
            _log.info("the file was not shrunk (%s); its free space will be reused", error)
        if self._connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            _log.warning("another program is reading %s: traces stay until it closes", self.path)

    def trim(self, recording: Recording, until_s: float) -> None:
        """Overwrite it up to that second, or all of it. New rows take up the room."""
        run, execute = recording.id, self._connection.execute
        extent_s = self.extent_s(recording)
        whole = recording.duration_s <= until_s
        if not whole and not (extent_s and extent_s[0] <= until_s):
            return
        for table in ("beats", "readings"):
            oldest = f"SELECT time_s FROM {table} WHERE recording = ?1 AND time_s <= ?2 LIMIT ?3"
            query = f"DELETE FROM {table} WHERE recording = ?1 AND time_s IN ({oldest})"
            while execute(query, (run, until_s, _TRIMMED_ROWS)).rowcount == _TRIMMED_ROWS:
                time.sleep(_TURN_S)
        with transaction(self._connection):
            execute("DELETE FROM digests WHERE instr(recordings, ?)", (f" {run} ",))
            execute("DELETE FROM recordings WHERE id = ? AND duration_s <= ?", (run, until_s))
            execute(  # an alert that went on past that second keeps its beginning
                "DELETE FROM events AS old WHERE recording = ?1 AND id <= (SELECT max(id)"
                " FROM events WHERE recording = ?1 AND kind = old.kind AND state = 'cleared'"
                " AND time_s <= ?2)",
                (run, until_s),
            )

    def extent_s(self, recording: Recording) -> Range | None:
        """The times of its first and last reading."""
        first_s, last_s = self._connection.execute(
            "SELECT (SELECT min(time_s) FROM readings WHERE recording = ?1),"
            " (SELECT max(time_s) FROM readings WHERE recording = ?1)",
            (recording.id,),
        ).fetchone()
        if first_s is None:
            return None
        if max(-_finite("time_s", first_s), _finite("time_s", last_s)) > _LONGEST_RUN_S:
            raise InputError("the record is damaged (time_s is no time): restore it from a copy")
        return first_s, last_s

    def grouped(
        self, recording: Recording, cells: str, by: str, within_s: Range = _ALWAYS
    ) -> list[sqlite3.Row]:
        """SQL aggregates over its readings, for work that is too slow a row at a time."""
        query = f"SELECT {cells} FROM {self._source('readings')} {_WHERE} GROUP BY {by}"
        rows = self._connection.execute(query, (recording.id, *within_s)).fetchall()
        for value in (value for row in rows for value in row if isinstance(value, float)):
            _finite("a reading's value", value)
        return rows

    def digest(
        self, name: str, recordings: Sequence[Recording], stamp: str, work: Callable[[], object]
    ) -> Any:
        """What `work` gives, kept in the file as JSON for as long as `stamp` is the same."""
        with suppress(sqlite3.OperationalError, ValueError):  # version 1 has no such table
            query = "SELECT figures FROM digests WHERE name = ? AND stamp = ?"
            for row in self._connection.execute(query, (name, stamp)).fetchall():
                return json.loads(row["figures"])
        figures = json.dumps(work())
        ids = "".join(f" {each.id} " for each in recordings)
        with suppress(sqlite3.OperationalError):  # on a full disk it is merely slower
            self._connection.execute(
                "INSERT OR REPLACE INTO digests VALUES (?, ?, ?, ?)", (name, ids, stamp, figures)
            )
        return json.loads(figures)

    def _source(self, table: str) -> str:
        if table != "readings" or self._migrated:
            return table
        return f"(SELECT *, {', '.join(f'NULL AS {name}' for name in ADDED_COLUMNS)} FROM readings)"

    def _rows(
        self, table: str, recording: Recording, names: Sequence[str] = (), within_s: Range = _ALWAYS
    ) -> Iterator[dict[str, Any]]:
        names = names or COLUMNS[table]
        order = "id" if table == "events" else "time_s"
        # With no range asked for, a damaged time must be met and not passed over.
        where, limits = ("WHERE recording = ?", ()) if within_s == _ALWAYS else (_WHERE, within_s)
        query = f"SELECT {', '.join(names)} FROM {self._source(table)} {where} ORDER BY {order}"
        for row in self._connection.execute(query, (recording.id, *limits)):
            yield {name: _field(name, value) for name, value in zip(names, row, strict=True)}


@contextmanager
def open_store(path: Path | None = None) -> Iterator[Store]:
    """Open an existing record, by default the user's own. Faults become `InputError`."""
    path = path or default_path()
    try:
        if not path.exists() or (path.is_file() and not path.stat().st_size):
            raise InputError(f"nothing is recorded in {path}: run 'rppg monitor', or check --db")
        with refusing_damage(path), closing(connect(path)) as connection:
            yield Store(connection, path)
    except (sqlite3.Error, OSError) as error:
        raise InputError(
            f"cannot use {path} ({error}): check its permissions and the room on its disk"
        ) from error


def _recording(row: sqlite3.Row) -> Recording:
    try:
        return Recording(
            id=row["id"],
            started=datetime.fromisoformat(row["started"]),
            duration_s=_finite("duration_s", row["duration_s"]),
            source=row["source"],
            subject=row["subject"],
            sensor=row["sensor"],
            synthetic=bool(row["synthetic"]),
            finished=bool(row["finished"]),
            lost_rows=row["lost_rows"],
            room=dict(row).get("room"),
        )
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(f"the record is damaged ({error}): restore it from a copy") from error


def _field(name: str, value: object) -> object:
    if value is None:
        return math.nan if name == "quality" else None  # SQLite stores NaN as NULL
    if name == "sounding":
        return tuple(_word("kind", kind) for kind in str(value).split())
    if name in _WORDS:
        return _word(name, str(value))
    return _finite(name, value)


def _finite(name: str, value: object) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"the record is damaged ({name} is no number): restore it from a copy")
    return value


@lru_cache(maxsize=256)
def _word(name: str, text: str) -> str:
    try:
        return _WORDS[name](text)
    except ValueError:
        # No word of ours starts like a formula; one that does must stay text in a spreadsheet.
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
