"""A simulated year of 12-hour nights: how fast its history opens, and its size on disk.

Needs 2 GB in the temporary folder for a few minutes.
"""

import json
import tempfile
import time
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

from rppg.journal import open_journal, plain
from rppg.record.database import connect, transaction
from rppg.record.schema import WRITTEN
from tests.support.month import ZONE, write_run

NIGHTS = 365
FIRST = datetime(2025, 4, 1, 19, tzinfo=ZONE)
NIGHT = [("pulse", 1500), ("breathing", 1740), ("restless", 300), ("low", 60)] * 12
INFANT_BPM = 124


def repeat_night(path: Path) -> None:
    with closing(connect(path, create=True)) as connection:
        for night in range(1, NIGHTS):
            with transaction(connection):
                run = connection.execute(
                    "INSERT INTO recordings SELECT NULL, ?, source, subject, sensor, synthetic,"
                    " rppg_version, duration_s, finished, lost_rows, room"
                    " FROM recordings WHERE id = 1",
                    ((FIRST + timedelta(days=night)).isoformat(),),
                ).lastrowid
                for table in ("readings", "events"):
                    names = ", ".join(WRITTEN[table])
                    connection.execute(
                        f"INSERT INTO {table} (recording, {names})"
                        f" SELECT {run}, {names} FROM {table} WHERE recording = 1"
                    )


def beats_mb(path: Path) -> float:
    """Of a night with a pulse throughout. The history reads no beats, so one night will do."""
    before, interval_s = path.stat().st_size, 60 / INFANT_BPM
    beats = ((n * interval_s, interval_s) for n in range(12 * 60 * INFANT_BPM))
    with closing(connect(path)) as connection, transaction(connection):
        connection.executemany("INSERT INTO beats VALUES (1, ?, ?, 0.002, 0.9)", beats)
    return (path.stat().st_size - before) / 1e6


def open_history(label: str, path: Path) -> None:
    """Every night's figures and lines, and the last one's timeline, as JSON."""
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    with open_journal(path, zone=ZONE) as journal:
        days = journal.days("Nursery")
        json.dumps(plain([days, journal.timeline(days[-1])]))
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    print(f"{label}: {len(days)} nights in {wall_s:.2f} s ({cpu_s:.2f} s of CPU)", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "year.db")
        write_run(path, FIRST, NIGHT, bpm=INFANT_BPM)
        repeat_night(path)
        open_history("with no figures stored yet, as after an upgrade", path)
        open_history("as a monitor keeps it", path)
        write_run(path, FIRST + timedelta(days=NIGHTS), NIGHT)
        open_history("with a night that has grown since", path)
        night_mb, beats = path.stat().st_size / 1e6 / (NIGHTS + 1), beats_mb(path)
        print(
            f"a night takes {night_mb:.1f} MB, and up to {beats:.1f} MB more for beats; a year "
            f"{NIGHTS * night_mb / 1e3:.1f} to {NIGHTS * (night_mb + beats) / 1e3:.1f} GB"
        )


if __name__ == "__main__":
    main()
