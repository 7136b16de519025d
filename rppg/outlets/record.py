"""Stores a live run in the user's record."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path

from rppg.outlets import LiveRun, Outlet
from rppg.readings import AlertKind
from rppg.settings import Settings


def is_recorded(settings: Settings, run: LiveRun) -> bool:
    return settings.record and not (run.synthetic and settings.db is None)


def open_outlets(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if not is_recorded(settings, run):
        return

    from rppg.journal.keeper import Keeper
    from rppg.record.database import default_path
    from rppg.record.recorder import Origin, Recorder

    origin = Origin(
        started=datetime.now().astimezone(),
        source=run.source,
        subject=run.subject,
        sensor=run.sensor,
        synthetic=run.synthetic,
        room=run.remote.room_name(),
    )
    on_fault = partial(run.set_fault, AlertKind.RECORD_FAILED)
    path = Path(settings.db) if settings.db else default_path()
    yield Recorder(path, origin, on_fault, unattended=settings.unattended)
    yield Keeper(path, origin, settings.keep_days)
