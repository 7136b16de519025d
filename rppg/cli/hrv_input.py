"""From what the user typed to a series of beats."""

import argparse
import gzip
import logging
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

from rppg.cli.hrv_beats import read_beats, read_json_beats
from rppg.cli.hrv_layout import beat_columns
from rppg.cli.loop import run_loop, until
from rppg.contact.sources import is_live, open_contact
from rppg.errors import InputError
from rppg.hrv.series import Sensor, Series
from rppg.readings import Beat, Update
from rppg.record.store import open_store
from rppg.report.variability import series_of
from rppg.tables import Table

log = logging.getLogger(__name__)

_DATABASE = b"SQLite format 3\0"
_RECORDS = (".zip", ".edf", ".bdf", ".hea", ".dat", ".mat")
_VIDEOS = (".mp4", ".m4v", ".avi", ".mov", ".mkv", ".webm", ".mpg", ".wmv")
_PULSE_OPTIONS = ("rate", "columns", "baud")
_EMPTY_BEATS = b"time_s,interval_s,amplitude,quality"


@dataclass(frozen=True, slots=True, kw_only=True)
class Loaded:
    series: Series
    name: str
    kind: str
    """`intervals`, `beats`, `recording` or `pulse`."""
    files: tuple[Path, ...] = ()
    subject: str | None = None
    synthetic: bool = False
    failed: bool = False
    """The input broke off, which has been said already; the series is what came before."""


def load(spec: str | None, args: argparse.Namespace) -> Loaded:
    """A file wins over a recording whose ID is its name."""
    if spec is not None and is_live(spec):
        return _pulse(spec, args)
    try:
        loaded = _load(spec, args)
    except OSError as error:
        raise InputError(
            f"{spec} cannot be read ({error.strerror}); check the path and its permissions"
        ) from error
    if loaded.kind != "pulse" and args.duration:
        series = loaded.series
        loaded = replace(loaded, series=series.part(series.times_s <= args.duration))
    if args.sensor:
        return replace(loaded, series=replace(loaded.series, sensor=Sensor(args.sensor)))
    if loaded.kind == "beats" and loaded.series.sensor is Sensor.CAMERA:
        log.warning(
            "%s: amplitudes this small are a camera's; for a worn sensor give --sensor contact",
            loaded.name,
        )
    return loaded


def _load(spec: str | None, args: argparse.Namespace) -> Loaded:
    if spec is None or (spec.isdecimal() and (args.db or not _exists(Path(spec)))):
        return _stored(args.db, None if spec is None else int(spec))
    path, name = Path(spec), spec.lower().removesuffix(".gz")
    if name.endswith(_VIDEOS):
        raise InputError(f"{spec} is a video; find its beats first: 'rppg analyze --beats FILE'")
    if (
        args.kind == "pulse"
        or any(getattr(args, option) for option in _PULSE_OPTIONS)
        or name.endswith(_RECORDS)
        or path.is_dir()
        or path.is_char_device()
        or (not path.exists() and _exists(path))
    ):
        return _pulse(spec, args)
    start = _start_of(path)
    if start.startswith(_DATABASE):
        return _stored(path, None)
    if name.endswith(".jsonl"):
        return Loaded(series=read_json_beats(path), name=spec, kind="beats", files=(path,))
    if start.strip() == _EMPTY_BEATS:  # a run that found no pulse
        series = Series.from_beats((), Sensor.UNKNOWN)
        return Loaded(series=series, name=spec, kind="beats", files=(path,))
    with Table(path, held=True) as table:
        if columns := beat_columns(table, args.kind):
            kind = "beats" if columns.time else "intervals"
            return Loaded(series=read_beats(table, columns), name=spec, kind=kind, files=(path,))
    if not path.is_file():
        raise InputError(f"{spec} is a pulse wave in a pipe, which is read once; add --kind pulse")
    return _pulse(spec, args)


def _exists(path: Path) -> bool:
    """A WFDB record is named without its ending."""
    return path.exists() or Path(f"{path}.hea").is_file()


def _start_of(path: Path) -> bytes:
    if not path.is_file():  # reading a pipe would use it up
        return b""
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            return file.read(2 * len(_EMPTY_BEATS))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return b""  # the table reader has the words for it


def _stored(path: Path | None, recording_id: int | None) -> Loaded:
    with open_store(path) as store:
        recording = store.find(recording_id)
        return Loaded(
            series=series_of(recording, tuple(store.beats(recording))),
            name=f"recording {recording.id}",
            kind="recording",
            files=(store.path,),
            subject=recording.subject,
            synthetic=recording.synthetic,
        )


class _Collector:
    """An outlet that keeps the beats."""

    def __init__(self) -> None:
        self.beats: list[Beat] = []

    def send(self, update: Update) -> None:
        self.beats += update.beats

    def close(self) -> None:
        pass


def _pulse(spec: str, args: argparse.Namespace) -> Loaded:
    from rppg.cli.contact_updates import updates_of

    if args.kind not in (None, "pulse"):
        raise InputError(f"--kind {args.kind} does not go with a pulse wave; leave it out")
    collector = _Collector()
    with open_contact(spec, rate_hz=args.rate, columns=args.columns, baud=args.baud) as source:
        updates = until(updates_of(source, args), args.duration)
        outcome = run_loop(updates, [collector], live=source.live)
    if outcome.stop_signal and not source.live:
        raise KeyboardInterrupt
    return Loaded(
        series=Series.from_beats(
            collector.beats, Sensor.CONTACT if source.has_waveform else Sensor.UNKNOWN
        ),
        name=source.name,
        kind="pulse",
        files=(*source.files, *(() if source.live else (Path(spec),))),
        failed=bool(outcome.errors),
    )
