"""Stores a live run from a thread of its own, and outlasts a full disk."""

import logging
import math
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

from rppg.errors import InputError, OutputError
from rppg.readings import Update
from rppg.record.clock import Jumps
from rppg.record.database import connect, has_room, refusing_damage, transaction
from rppg.record.schema import COLUMNS, WRITTEN
from rppg.results.answers import Answers
from rppg.results.tables import reading_rows
from rppg.version import __version__

_log = logging.getLogger(__name__)

# A killed process may lose 2 s; this leaves most of that to a slow disk.
_FLUSH_PERIOD_S = 0.5
# Twelve hours of each at an infant's pulse.
BACKLOG_ROWS = {"readings": 43_200, "beats": 100_000, "events": 10_000}
# A backlog goes in parts, so that a little room is of use and other monitors get their turn.
_BATCH_ROWS = 1000
# A failure frees the log's room, so the next few writes work on a disk that is still full.
STEADY_S = 10.0

_Row = tuple[object, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Origin:
    """What was watched, and since when."""

    started: datetime
    source: str
    subject: str
    sensor: str
    synthetic: bool
    room: str | None = None


class Recorder:
    """An outlet. `on_fault` hears True when writing fails and False once it works for good."""

    def __init__(
        self,
        path: Path,
        origin: Origin,
        on_fault: Callable[[bool], None],
        *,
        unattended: bool = False,
    ) -> None:
        self._path = path
        self._origin = origin
        self._on_fault = on_fault
        self._lock = threading.Lock()
        self._waiting: dict[str, deque[_Row]] = {table: deque() for table in COLUMNS}
        self._dropped = dict.fromkeys(COLUMNS, 0)
        self._time_s = 0.0
        self._answers = Answers()
        self._id: int | None = None
        self._jumps = Jumps()
        self._stored_start: str | None = None
        self._fault: str | None = None
        self._doubted_until_s: float | None = None
        """While the alert is raised: when to ask whether it can be cleared."""
        self._connection: sqlite3.Connection | None = None
        # A file that is not ours is refused now. Anything else may pass: the writer retries.
        # With nobody there to be refused, it also waits for such a file to be moved away.
        with suppress(sqlite3.Error, OSError, *([InputError] if unattended else [])):
            self._connection = connect(path, create=True)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="rppg-record", daemon=True)
        self._thread.start()

    def send(self, update: Update) -> None:
        with self._lock:
            self._follow_clock()
            for table, columns in WRITTEN.items():
                for item in reading_rows(update) if table == "readings" else getattr(update, table):
                    row = {name: _storable(getattr(item, name)) for name in columns}
                    row["time_s"] = _storable(time_s := item.time_s + self._jumps.slept_s)
                    self._time_s = max(self._time_s, time_s)
                    self._keep(table, tuple(row.values()))
            for answer in self._answers.push(update):
                self._keep("events", (self._time_s, answer.kind, answer.state))

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        if self._fault:
            raise OutputError(f"the end of the record is missing: {self._fault}")

    def _follow_clock(self) -> None:
        jumps = self._jumps
        slept_s, set_by_s = jumps.slept_s, jumps.set_by_s
        jumps.look()
        if gap_s := jumps.slept_s - slept_s:
            _log.warning("this computer slept for %d s, and nobody was watched", gap_s)
        if step_s := jumps.set_by_s - set_by_s:
            _log.info("the clock was set by %+.0f s: the record's times follow it", step_s)

    def _keep(self, table: str, row: _Row) -> None:
        rows = self._waiting[table]
        rows.append(row)
        if len(rows) > BACKLOG_ROWS[table]:
            rows.popleft()
            self._dropped[table] += 1

    def _work(self) -> None:
        self._flush(finished=False)
        while not self._closing.wait(_FLUSH_PERIOD_S):
            if self._doubted_until_s is not None or any(self._waiting.values()):
                self._flush(finished=False)
        self._flush(finished=True)
        self._disconnect()

    def _flush(self, *, finished: bool) -> None:
        try:
            with refusing_damage(self._path):
                while self._write_batch(finished=finished):
                    pass
        except (sqlite3.Error, OSError, InputError) as error:
            self._disconnect()  # also folds the write-ahead log in, which may free some room
            self._fault = (
                str(error)
                if isinstance(error, InputError)
                else f"cannot save the record in {self._path} ({error}): "
                "make room, or choose another place with --db"
            )
            if self._doubted_until_s is None:
                _log.warning("%s. Trying again until it works", self._fault)
                self._on_fault(True)
            self._doubted_until_s = time.monotonic() + STEADY_S
            return
        self._fault = None
        if self._doubted_until_s is None or time.monotonic() < self._doubted_until_s:
            return
        if has_room(self._path):
            self._doubted_until_s = None
            _log.info("the record is being saved again")
            self._on_fault(False)
        else:
            self._doubted_until_s = time.monotonic() + STEADY_S

    def _write_batch(self, *, finished: bool) -> bool:
        """Whether more may be waiting. Rows leave the queue only once they are committed."""
        if self._connection is None:
            self._connection = connect(self._path, create=True)
        with self._lock:
            batch = {t: list(islice(rows, _BATCH_ROWS)) for t, rows in self._waiting.items()}
            dropped = dict(self._dropped)
            start = self._origin.started + timedelta(seconds=self._jumps.set_by_s)
            started = start.isoformat(timespec="milliseconds")
            progress = (started, self._time_s, finished, sum(dropped.values()))
        with transaction(self._connection):
            recording = self._recording_id(self._connection, started)
            self._connection.execute(
                "UPDATE recordings SET started = ?, duration_s = ?, finished = ?, lost_rows = ?"
                " WHERE id = ?",
                (*progress, recording),
            )
            for table, rows in batch.items():
                names = WRITTEN[table]
                self._connection.executemany(
                    f"INSERT OR IGNORE INTO {table} (recording, {', '.join(names)})"
                    f" VALUES (?{', ?' * len(names)})",
                    ((recording, *row) for row in rows),
                )
        self._id, self._stored_start = recording, started
        with self._lock:
            for table, rows in batch.items():
                # Rows pushed out of the queue during the write were saved after all.
                saved = min(self._dropped[table] - dropped[table], len(rows))
                self._dropped[table] -= saved
                for _ in range(len(rows) - saved):
                    self._waiting[table].popleft()
        return any(len(rows) == _BATCH_ROWS for rows in batch.values())

    def _recording_id(self, connection: sqlite3.Connection, started: str) -> int | None:
        """Ours; a new one at first, and if it was deleted while we ran."""
        origin = self._origin
        known = "SELECT 1 FROM recordings WHERE id = ? AND started = ?"
        if connection.execute(known, (self._id, self._stored_start)).fetchone():
            return self._id
        source = origin.source.encode(errors="replace").decode()  # a file name need not be UTF-8
        watched = (origin.subject, origin.sensor, origin.synthetic, origin.room)
        return connection.execute(
            "INSERT INTO recordings (started, source, subject, sensor, synthetic, room,"
            " rppg_version) VALUES (?, ?, ?, ?, ?, ?, ?)",
            (started, source, *watched, __version__),
        ).lastrowid

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None


def _storable(value: object) -> object:
    """SQLite turns NaN into NULL, but would keep an infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
