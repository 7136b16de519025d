"""A stored recording as the tables that a run writes."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from rppg.errors import OutputError
from rppg.readings import Update
from rppg.record.store import Recording, Store, open_store
from rppg.results.files import check_destination
from rppg.results.tables import BEATS, EVENTS, READINGS, TABLE_ENDINGS, TableWriter, reading_rows


def export(
    database: Path | None,
    recording_id: int | None,
    *,
    readings: Path | None = None,
    beats: Path | None = None,
    events: Path | None = None,
) -> Recording:
    """By default the latest recording of the user's own record. Returns the one exported."""
    paths = [path for path in (readings, beats, events) if path]
    for path in paths:
        check_destination(path, TABLE_ENDINGS)
    with open_store(database) as store:
        if len({path.resolve() for path in (store.path, *paths)}) <= len(paths):
            raise OutputError("two of the files are the same: give each its own name")
        recording = store.find(recording_id)
        for destination, table, rows in (
            (readings, READINGS, _readings),
            (beats, BEATS, Store.beats),
            (events, EVENTS, Store.answered_events),
        ):
            if destination:
                with closing(TableWriter(destination, table, clock=recording.moment)) as writer:
                    writer.write(list(rows(store, recording)))
    return recording


def _readings(store: Store, recording: Recording) -> Iterable[object]:
    readings, sounding = tuple(store.readings(recording)), tuple(store.sounding(recording))
    return reading_rows(Update(readings=readings, sounding=sounding))
