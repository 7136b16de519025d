"""What the record holds of this room: its nights or days, and the hours before this run."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import tzinfo
from operator import itemgetter
from pathlib import Path

from rppg.alerts.profiles import PROFILES
from rppg.journal import Day, Episode, Journal, lines, open_journal, plain
from rppg.link.web.board import Json
from rppg.readings import AlertKind
from rppg.record.database import default_path
from rppg.record.store import Recording

_TREND_S = 12 * 3600  # the page's longest span
_TREND_CELLS = """time_s, CASE status WHEN 'measuring' THEN round(bpm, 1) END,
    round(breaths_per_min, 1), motion"""
_ALERTS_S = 24 * 3600  # so that the evening still shows last night's
_NIGHT_FROM_S = 2 * 3600  # less is a nap, or a night that has only begun


@dataclass(frozen=True, slots=True, kw_only=True)
class Watched:
    """Whose past it is. Other rooms and subjects in the same record are never served."""

    db: Path | None
    """None is the user's own record."""
    room: str | None
    subject: str
    synthetic: bool


class Past:
    """Reads the disk, so it is never called from the loop. A bad record is an `InputError`."""

    def __init__(self, watched: Watched, zone: tzinfo | None = None) -> None:
        self._watched, self._zone = watched, zone
        self._started_s = time.time()
        self._earlier: Json | None = None
        rules = PROFILES[watched.subject]
        self._grave = {kind for kind, rule in rules.items() if rule.audible and kind.physiological}

    def earlier(self) -> Json:
        """Readings and alerts from before this run. Times are seconds from its start."""
        if self._earlier is None:
            self._earlier = self._read_earlier()
        return {**self._earlier, "now_s": time.time() - self._started_s}

    def history(self, date: str | None) -> Json | None:
        """Every day in brief, newest first, and one in full. None if `date` is not among them."""
        with self._journal() as journal:
            days = journal.days(self._watched.room)[::-1] if journal else []
            chosen = next((d for d in days if d.date == date), None) if date else _last(days)
            if date and not chosen:
                return None
            shown = self._in_full(journal, chosen) if journal and chosen else None
        return {"days": [_in_brief(day) for day in days], "shown": shown}

    @contextmanager
    def _journal(self) -> Iterator[Journal | None]:
        watched = self._watched
        path = watched.db or default_path()
        if not (path.is_file() and path.stat().st_size):  # the first run has yet to write it
            yield None
            return
        with open_journal(watched.db, zone=self._zone) as journal:
            runs = journal.recordings.items()
            journal.recordings = {n: run for n, run in runs if run.subject == watched.subject}
            yield journal

    def _read_earlier(self) -> Json:
        start_s, watched = self._started_s, self._watched
        with self._journal() as journal:
            if journal is None:
                return {"readings": [], "alerts": []}
            # Made-up rates must not flow into a real person's trend.
            runs = journal.recordings = {
                n: run
                for n, run in journal.recordings.items()
                if run.synthetic <= watched.synthetic
            }
            recent = journal.recent(watched.room, math.inf, alerts_since_s=start_s - _ALERTS_S)
            readings = [
                reading
                for run in runs.values()
                if run.room == watched.room
                for reading in self._trend(journal, run)
            ]
        readings.sort(key=itemgetter(0))
        alerts = [
            self._alert(alert, start_s) | {"synthetic": runs[alert.recording].synthetic}
            for alert in recent.alerts
            if alert.start_s < start_s
        ]
        return {"readings": readings, "alerts": alerts}

    def _trend(self, journal: Journal, run: Recording) -> Iterator[tuple[object, ...]]:
        """As bare rows: making a night of `Reading`s would take a second from the measurement."""
        ago_s = self._started_s - run.started.timestamp()
        rows = journal.store.grouped(run, _TREND_CELLS, "time_s", (ago_s - _TREND_S, ago_s))
        return ((round(time_s - ago_s), *rest) for time_s, *rest in rows)

    def _in_full(self, journal: Journal, day: Day) -> Json:
        def clock(time_s: float) -> str:
            return f"{journal.calendar.local(time_s):%H:%M}"

        timeline = journal.timeline(day)
        listed = lines.notable_alerts(day).keys() | {AlertKind.PAUSED} | self._grave
        alerts = [
            self._alert(alert) | {"clock": clock(alert.start_s)}
            for alert in timeline.alerts
            if alert.kind in listed
        ]
        ends = [(time_s, clock(time_s)) for time_s in (day.start_s, day.end_s)]
        return {**plain(timeline), "alerts": alerts, "hours": timeline.hours or ends}

    def _alert(self, alert: Episode, zero_s: float = 0.0) -> Json:
        return {
            "kind": alert.kind,
            "text": alert.text,
            "began_s": alert.start_s - zero_s,
            "ended_s": alert.end_s - zero_s,
            "cleared": alert.cleared,
            "acknowledged": alert.acknowledged_s is not None,
            "grave": alert.kind in self._grave,
        }


def _last(newest_first: list[Day]) -> Day | None:
    """Today at a desk; for a sleeper last night, until tonight is well under way."""
    whole = (d for d in newest_first[:2] if d.kind == "day" or d.present_s >= _NIGHT_FROM_S)
    return next(whole, newest_first[0] if newest_first else None)


def _in_brief(day: Day) -> Json:
    return {
        "date": day.date,
        "title": day.title,
        "present": f"{lines.place(day)} for {lines.span(day.present_s)}",
        "lengths_s": {
            "settled": day.settled_s,
            "restless": day.restless_s,
            "present": day.present_s - day.settled_s - day.restless_s,
        },
        "bpm": day.bpm,
        "breaths_per_min": day.breaths_per_min,
        "alerts": sum(lines.notable_alerts(day).values()),
        "synthetic": day.synthetic,
    }
