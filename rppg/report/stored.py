"""Writes the page of a stored recording."""

from pathlib import Path

from rppg.errors import OutputError
from rppg.record.store import open_store
from rppg.report.night import load_night
from rppg.report.page import render
from rppg.results.files import check_destination, writing


def write_report(database: Path | None, recording_id: int | None, path: Path | None) -> Path:
    """By default the latest recording of the user's own record. Returns where the page is."""
    with open_store(database) as store:
        recording = store.find(recording_id)
        path = path or Path(f"rppg-report-{recording.id}.html")
        check_destination(path, (".html", ".htm"))
        if path.exists() and path.samefile(store.path):
            raise OutputError(f"--out would overwrite the record {path}: choose another name")
        night = load_night(store, recording)
    with writing(path):
        path.write_text(render(night), encoding="utf-8")
    return path
