"""What the viewer collected, as two CSV files."""

import csv
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from mobile_viewer.history import Record
from mobile_viewer.view import CONNECTION_LOST, Episode
from rppg.errors import OutputError

_READINGS = "time_s,received,bpm,status,quality,motion,reason,breaths_per_min,synthetic,presence"
_ALERTS = "began,ended,kind,audible,acknowledged,synthetic"


def export(folder: Path, records: Sequence[Record], episodes: Sequence[Episode]) -> Path:
    """Write NAME.csv and NAME-alerts.csv under a name not yet taken, and return the first."""
    if not records and not episodes:
        raise OutputError("nothing to export yet: wait for the first reading")
    in_order = sorted(episodes, key=lambda episode: episode.number)
    start_s = records[0].received_s if records else in_order[0].began_s
    stem = f"rppg-{datetime.fromtimestamp(start_s):%Y%m%d-%H%M%S}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        names = chain([stem], (f"{stem}-{number}" for number in count(2)))
        name = next(name for name in names if not any(folder.glob(f"{name}*.csv")))
        path = folder / f"{name}.csv"
        _write(path, _READINGS, (_reading_row(record, start_s) for record in records))
        _write(folder / f"{name}-alerts.csv", _ALERTS, map(_alert_row, in_order))
    except OSError as error:
        raise OutputError(
            f"cannot export to {folder} ({error.strerror}): check the folder and try again"
        ) from error
    return path


def _write(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("x", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(chain([header.split(",")], rows))


def _reading_row(record: Record, start_s: float) -> Sequence[object]:
    reading = record.reading
    return (
        _rounded(record.received_s - start_s, 2),
        _local_time(record.received_s),
        _rounded(reading.bpm, 1),
        reading.status,
        None if record.rate_only else reading.quality,
        reading.motion,
        reading.reason,
        _rounded(reading.breaths_per_min, 1),
        int(reading.synthetic),
        record.details.presence,
    )


def _alert_row(episode: Episode) -> Sequence[object]:
    flags = map(int, (episode.audible, episode.acknowledged, episode.synthetic))
    times = map(_local_time, (episode.began_s, episode.ended_s))
    other = "connection_lost" if episode.code == CONNECTION_LOST else f"code_{episode.code}"
    return (*times, episode.kind or other, *flags)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def _local_time(time_s: float | None) -> str | None:
    if time_s is None:
        return None
    return datetime.fromtimestamp(time_s).astimezone().isoformat(timespec="seconds")
