"""Our side of the comparison: a table of readings, or a stored recording."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats
from rppg.comparison.beats import Beats, beats_of
from rppg.comparison.sheet import Clock, Sheet, check_order
from rppg.errors import InputError
from rppg.readings import Beat, Reading
from rppg.record.store import open_store
from rppg.results.tables import FORMAT_VERSION
from rppg.tables.numbers import LARGEST, is_missing
from rppg.tables.text import TextFile

UNKNOWN_MOTION = "unknown"
_READING_RATES_HZ = (0.01, 5.0)
_HIGHEST_BPM = 1000
"""Above any heart's: a larger number is damage to the file."""
_REMEDY = "give first what rppg wrote with --out, then the reference"


@dataclass(frozen=True, slots=True, kw_only=True)
class Readings:
    name: str
    times_s: Floats
    bpm: Floats
    """NaN where no rate was shown."""
    motion: NDArray[np.str_]
    started: datetime | None = None
    beats: Beats | None = None
    synthetic: bool = False


def read_readings(path: Path) -> Readings:
    name = str(path)
    if is_json_lines(path):
        rows = [
            (r["time_s"], r["bpm"], r.get("motion")) for r in json_rows(path, ("time_s", "bpm"))
        ]
        times_s, bpm = np.array([row[:2] for row in rows], float).reshape(-1, 2).T
        return _checked(name, times_s, bpm, [row[2] for row in rows])
    sheet = Sheet(path)
    time, rate, motion = (sheet.head.find(label) for label in ("time", "bpm", "motion"))
    if not time or not rate:
        raise InputError(f"{name} has no columns time_s and bpm; {_REMEDY}")
    times = sheet.times(time, _READING_RATES_HZ)
    if times.clock is not Clock.ELAPSED:
        raise InputError(f"{name} has clock times, not seconds since the start; {_REMEDY}")
    words = sheet.words(motion) if motion else [""] * len(times.values_s)
    return _checked(name, times.values_s, sheet.numbers(rate), words)


def stored_readings(database: Path | None, recording_id: int | None) -> Readings:
    with open_store(database) as store:
        recording = store.find(recording_id)
        rows = list(store.readings(recording))
        beats = list(store.beats(recording))
    name = f"recording {recording.id}"
    if not rows:
        raise InputError(f"{name} holds no readings; choose another from 'rppg history'")
    readings = readings_from(name, rows, beats)
    return replace(readings, started=recording.started, synthetic=recording.synthetic)


def readings_from(name: str, rows: Sequence[Reading], beats: Sequence[Beat]) -> Readings:
    if not rows:
        raise InputError(f"{name} holds no readings; give a recording of a second or more")
    pairs = [(beat.time_s, beat.interval_s) for beat in beats]
    return Readings(
        name=name,
        times_s=np.array([row.time_s for row in rows], float),
        bpm=np.array([row.bpm for row in rows], float),
        motion=_motions([row.motion for row in rows]),
        beats=beats_of(*np.array(pairs, float).T) if pairs else None,
    )


def read_own_beats(path: Path) -> Beats:
    """What `--beats` wrote."""
    if is_json_lines(path):
        rows = json_rows(path, ("time_s", "interval_s"))
        pairs = [(row["time_s"], row["interval_s"]) for row in rows]
        times_s, intervals_s = np.array(pairs, float).reshape(-1, 2).T
    else:
        sheet = Sheet(path)
        time, interval = sheet.head.find("time"), sheet.head.find("interval")
        if not time or not interval:
            raise InputError(f"{path} has no time_s and interval_s; give what --beats wrote")
        times_s, intervals_s = sheet.times(time, (0.1, 10)).values_s, sheet.numbers(interval)
    timed = np.isfinite(times_s)
    check_order(times_s[timed], str(path))
    return beats_of(times_s[timed], intervals_s[timed])


def is_json_lines(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(".jsonl")


def json_rows(path: Path, numbers: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Rows as rppg writes them. Each of `numbers` is a float, NaN for null."""
    file = TextFile(path, held=True)
    try:
        for chunk in file.chunks():
            for line, text in enumerate(chunk.texts, chunk.first):
                if text.strip():
                    yield _json_row(text, numbers, f"{path}, line {line}")
    finally:
        file.close()


def _json_row(text: str, numbers: Sequence[str], where: str) -> dict[str, Any]:
    try:
        row = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        raise InputError(f"{where} is not one JSON object; correct or remove it") from None
    if not isinstance(row, dict) or not row.keys() >= set(numbers):
        raise InputError(f"{where} has no {' and '.join(numbers)}; give a file that rppg wrote")
    if row.get("version") not in (None, FORMAT_VERSION):
        raise InputError(
            f"{where} has version {row['version']!r:.20}, not {FORMAT_VERSION}; update rppg"
        )
    for key in numbers:
        if not isinstance(row[key], float | None):
            raise InputError(f"{where}: {key} is not a number; write one without quotes, or null")
        if row[key] is None or abs(row[key]) > LARGEST:
            row[key] = math.nan
    return row


def _checked(name: str, times_s: Floats, bpm: Floats, motion: Sequence[object]) -> Readings:
    timed = np.isfinite(times_s)
    if not timed.any():
        raise InputError(f"{name} holds no readings; {_REMEDY}")
    check_order(times_s[timed], name)
    if len(wild := np.flatnonzero((bpm <= 0) | (bpm > _HIGHEST_BPM))):
        raise InputError(
            f"{name}: {bpm[wild[0]]:g} bpm at {times_s[wild[0]]:g} s is no rate; "
            "leave bpm empty where none was shown"
        )
    return Readings(
        name=name, times_s=times_s[timed], bpm=bpm[timed], motion=_motions(motion)[timed]
    )


def _motions(cells: Sequence[object]) -> NDArray[np.str_]:
    words = (str(cell).strip().lower()[:20] for cell in cells)
    return np.array([UNKNOWN_MOTION if is_missing(word) else word for word in words], np.str_)
