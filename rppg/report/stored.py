"""Writes the page of a stored recording, a night, a day or a week."""

import logging
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Literal

from rppg.errors import InputError, OutputError
from rppg.journal import EVERY_ROOM, Day, Journal, open_journal
from rppg.record.store import Recording, Store, open_store
from rppg.report.night import load_night
from rppg.report.page import render
from rppg.report.week import render_week
from rppg.results.files import check_destination, writing
from rppg.subjects import SLEEPERS

_log = logging.getLogger(__name__)

_EVENING_S = 6 * 3600  # after noon: until then, whoever asks for the night means the one before
_DAY_S = 86_400


def write_report(
    database: Path | None, recording_id: int | None, path: Path | None, *, hrv: bool = False
) -> Path:
    """One recording; by default the latest, with the others of its night. Returns the file."""
    with open_store(database) as store:
        run = store.find(recording_id)
        journal = Journal(store, run.zone, None, real=False)

        def html() -> str:
            days = journal.days(run.room, until=journal.last_date(run), count=2)
            own = [day for day in days if run.id in day.recordings]
            if recording_id is None and len(own) == 1 and len(own[0].recordings) > 1:
                return _day_page(journal, own[0], hrv)
            return _run_page(journal, run, hrv)

        return _write(store, path or Path(f"rppg-report-{run.id}.html"), html)


def write_period(
    database: Path | None,
    period: Literal["night", "day", "week"],
    when: date | None,
    path: Path | None,
    *,
    room: str | None = None,
    hrv: bool = False,
) -> Path:
    """By default the latest. A week is the seven dates that end with `when`."""
    if hrv and period == "week":
        raise InputError("--hrv needs one recording, night or day: leave out --week")
    with open_journal(database, kind=None if period == "week" else period) as journal:
        days = _candidates(journal, period, when, room)
        if not days:
            dated = f" of {when}" * bool(when)
            raise InputError(f"no {period}{dated} is recorded: see 'rppg history days'")
        day = max(days, key=lambda day: day.end_s - _DAY_S * _is_afternoon(journal, day))
        last = when or _date(day)

        def html() -> str:
            if period != "week":
                return _day_page(journal, day, hrv)
            week = journal.days(day.room, until=last, count=7)
            own = (each for each in week if each.subject == day.subject)
            return render_week([journal.timeline(d) for d in own], last, journal.calendar)

        return _write(journal.store, path or Path(f"rppg-{period}-{last}.html"), html)


def _candidates(journal: Journal, period: str, when: date | None, name: str | None) -> list[Day]:
    """Of the room that was watched last; but a night is rather a sleeper's, a day an adult's."""

    def rank(run: Recording) -> tuple[bool, float]:
        fits = period == ("night" if run.subject in SLEEPERS else "day")
        return fits, run.started.timestamp() + run.duration_s

    room = journal.room_called(name)
    runs = (run for run in journal.recordings.values() if room in (EVERY_ROOM, run.room))
    latest = {run.room: run for run in sorted(runs, key=rank)}
    for run in sorted(latest.values(), key=rank, reverse=True):
        count = 1 if when and period != "week" else 7
        if days := journal.days(run.room, until=when or journal.last_date(run), count=count):
            if len(latest) > 1:
                _log.warning("this is about %s: see --room", run.room or "the runs with no name")
            return days
    return []


def _is_afternoon(journal: Journal, day: Day) -> bool:
    noon_s, _ = journal.calendar.bounds_s(_date(day), "night")
    return day.kind == "night" and day.end_s < noon_s + _EVENING_S


def _date(day: Day) -> date:
    return date.fromisoformat(day.date)


def _run_page(journal: Journal, run: Recording, hrv: bool) -> str:
    night = load_night(journal.store, [run], with_beats=hrv)
    title = f"Recording {run.id}: {run.started:%a %d %b %Y}"
    return render(title, night, journal.run_timeline(run), hrv=hrv)


def _day_page(journal: Journal, day: Day, hrv: bool) -> str:
    runs = [journal.recordings[each] for each in day.recordings]
    part = (journal.calendar.local(day.start_s), round(day.end_s - day.start_s))
    night = load_night(journal.store, runs, part, with_beats=hrv)
    return render(day.title, night, journal.timeline(day), hrv=hrv)


def _write(store: Store, path: Path, html: Callable[[], str]) -> Path:
    check_destination(path, (".html", ".htm"))
    if path.exists() and path.samefile(store.path):
        raise OutputError(f"--out would overwrite the record {path}: choose another name")
    text = html()
    with writing(path):
        path.write_text(text, encoding="utf-8")
    return path
