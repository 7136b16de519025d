"""Joins the runs of a record into nights and days."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import date, timedelta, tzinfo
from functools import cache
from math import inf
from pathlib import Path
from statistics import median
from types import EllipsisType
from typing import Any

from rppg.errors import InputError
from rppg.journal import lines
from rppg.journal.episodes import episodes_of
from rppg.journal.minutes import RULES, Minute, figures_of, read_minutes, spells_of
from rppg.journal.periods import Calendar
from rppg.journal.values import Day, Episode, Kind, Point, Recent, Timeline
from rppg.readings import AlertKind
from rppg.record.store import Recording, Store, open_store
from rppg.subjects import SLEEPERS

EVERY_ROOM = ...

_USUAL_OVER = timedelta(weeks=4)  # a baby's rates fall month by month
_USUAL_FROM_DAYS = 3  # the fewest whose median passes over an odd one
_USUAL_FROM_S = 600  # a short trial says little about a day


class Journal:
    """Sleepers have nights and adults have days, unless `kind` says which."""

    def __init__(self, store: Store, zone: tzinfo | None, kind: Kind | None, *, real: bool) -> None:
        self.store = store
        self.calendar = Calendar(zone)
        self._kind = kind
        runs = [each for each in store.recordings() if not (real and each.synthetic)]
        self.recordings = {each.id: each for each in runs}
        self._extent_s = cache(store.extent_s)
        self._episodes = cache(lambda recording: episodes_of(store, recording))

    def days(
        self,
        room: str | EllipsisType | None = EVERY_ROOM,
        *,
        until: date | None = None,
        count: float = inf,
    ) -> list[Day]:
        """Oldest first: all, or those of `count` dates up to `until`. None that was not watched."""

        def wanted(when: date, lead_days: int = 0) -> bool:
            return until is None or 0 <= (until - when).days < count + lead_days

        runs: dict[tuple[str | None, str], dict[date, list[Recording]]] = defaultdict(dict)
        for run in self._runs(room):
            if extent_s := self._extent_s(run):
                first_s, last_s = (run.started.timestamp() + s - 0.5 for s in extent_s)
                for when in self.calendar.dates(first_s, last_s, self.kind_of(run)):
                    runs[run.room, run.subject].setdefault(when, []).append(run)
        days: list[Day] = []
        for dated in runs.values():
            own: list[Day] = []
            for when in sorted(dated):
                if wanted(when, _USUAL_OVER.days) and (day := self._day(when, dated[when])):
                    own.append(self._told(day, own))
            days += (day for day in own if wanted(date.fromisoformat(day.date)))
        return sorted(days, key=lambda day: (day.date, day.start_s))

    def last_date(self, run: Recording) -> date:
        end_s = run.started.timestamp() + (self._extent_s(run) or (0, 0))[1] - 0.5
        return self.calendar.date_of(end_s, self.kind_of(run))

    def room_called(self, name: str | None) -> str | EllipsisType:
        """From what a user typed. With None, every room."""
        if name is None:
            return EVERY_ROOM
        rooms = sorted({run.room for run in self.recordings.values() if run.room})
        for room in sorted(rooms, key=lambda room: room != name):
            if room.casefold() == name.casefold():
                return room
        known = f"choose from {', '.join(rooms)}" if rooms else "no run had a --name"
        raise InputError(f"nothing is recorded for a room {name!r}: {known}")

    def timeline(self, day: Day) -> Timeline:
        runs = [self.recordings[each] for each in day.recordings]
        start_s, end_s = self.calendar.bounds_s(date.fromisoformat(day.date), day.kind)
        minutes = read_minutes(self.store, runs, start_s, end_s)
        return self._timeline(day, minutes, self._alerts(runs, start_s, end_s))

    def run_timeline(self, run: Recording) -> Timeline | None:
        """Of one run alone, however long; None if it has no readings."""
        if not (minutes := read_minutes(self.store, [run], -inf, inf)):
            return None
        when = self.calendar.date_of(minutes[0].start_s, self.kind_of(run))
        day = self._with_alerts(asdict(figures_of(minutes)), when, [run], -inf, inf)
        own = (d for d in self.days(run.room, until=when, count=1) if d.subject == run.subject)
        whole = next(own, day)
        day = replace(
            day, usual_bpm=whole.usual_bpm, usual_breaths_per_min=whole.usual_breaths_per_min
        )
        return self._timeline(self._worded(day), minutes, self._alerts([run], -inf, inf))

    def _timeline(
        self, day: Day, minutes: Sequence[Minute], alerts: tuple[Episode, ...]
    ) -> Timeline:
        return Timeline(
            day=day,
            spells=tuple(spells_of(minutes)),
            names=lines.state_names(day),
            points=tuple(
                Point(round((m.start_s + m.end_s) / 2), _tenths(m.bpm), _tenths(m.breaths_per_min))
                for m in minutes
            ),
            alerts=alerts,
            hours=self.calendar.hours(day.start_s, day.end_s),
        )

    def recent(
        self, room: str | None, since_s: float, *, alerts_since_s: float | None = None
    ) -> Recent:
        """The readings since a moment, and the alerts since then or `alerts_since_s`."""
        alerts_since_s = since_s if alerts_since_s is None else alerts_since_s
        runs = [
            run
            for run in self._runs(room)
            if run.started.timestamp() + run.duration_s >= min(since_s, alerts_since_s)
        ]
        readings = [
            replace(reading, time_s=zero_s + reading.time_s)
            for run, zero_s in ((run, run.started.timestamp()) for run in runs)
            for reading in self.store.readings(run, (since_s - zero_s, inf))
        ]
        return Recent(
            readings=tuple(sorted(readings, key=lambda reading: reading.time_s)),
            alerts=self._alerts(runs, alerts_since_s, inf),
        )

    def _runs(self, room: str | EllipsisType | None) -> list[Recording]:
        return [run for run in self.recordings.values() if room in (EVERY_ROOM, run.room)]

    def kind_of(self, run: Recording) -> Kind:
        return self._kind or ("night" if run.subject in SLEEPERS else "day")

    def _alerts(
        self, runs: Iterable[Recording], start_s: float, end_s: float
    ) -> tuple[Episode, ...]:
        every = (alert for run in runs for alert in self._episodes(run))
        found = (alert for alert in every if alert.end_s >= start_s and alert.start_s < end_s)
        return tuple(sorted(found, key=lambda alert: alert.start_s))

    def _day(self, when: date, runs: Sequence[Recording]) -> Day | None:
        kind, last = self.kind_of(runs[0]), runs[-1]
        start_s, end_s = self.calendar.bounds_s(when, kind)

        def work() -> object:
            minutes = read_minutes(self.store, runs, start_s, end_s)
            return asdict(figures_of(minutes)) if minutes else None

        # A run only grows at its end and is only trimmed at its start.
        covered = [
            (run.id, zero_s, max(start_s, zero_s + extent_s[0]), min(end_s, zero_s + extent_s[1]))
            for run, zero_s in ((run, run.started.timestamp()) for run in runs)
            if (extent_s := self._extent_s(run))
        ]
        name = repr((kind, str(when), last.room, last.subject))
        figures = self.store.digest(name, runs, repr((RULES, start_s, end_s, covered)), work)
        return self._with_alerts(figures, when, runs, start_s, end_s) if figures else None

    def _with_alerts(
        self, figures: Any, when: date, runs: Sequence[Recording], start_s: float, end_s: float
    ) -> Day:
        last = runs[-1]
        alerts = self._alerts(runs, start_s, end_s)
        pauses = [alert for alert in alerts if alert.kind == AlertKind.PAUSED]
        begun = (a.kind for a in alerts if a.start_s >= start_s and a.kind != AlertKind.PAUSED)
        return Day(
            **figures,
            date=str(when),
            kind=self.kind_of(last),
            room=last.room,
            subject=last.subject,
            sensor=max(runs, key=lambda run: run.duration_s).sensor,
            synthetic=any(run.synthetic for run in runs),
            recordings=tuple(run.id for run in runs),
            alert_counts=dict(Counter(begun)),
            paused_s=round(sum(min(a.end_s, end_s) - max(a.start_s, start_s) for a in pauses)),
        )

    def _told(self, day: Day, earlier: Sequence[Day]) -> Day:
        since = str(date.fromisoformat(day.date) - _USUAL_OVER)
        alike = [
            each
            for each in earlier[-_USUAL_OVER.days :]
            if each.date >= since
            and each.synthetic == day.synthetic
            and each.present_s >= _USUAL_FROM_S
        ]
        day = replace(
            day,
            usual_bpm=_usual(each.bpm for each in alike),
            usual_breaths_per_min=_usual(each.breaths_per_min for each in alike),
        )
        return self._worded(day)

    def _worded(self, day: Day) -> Day:
        return replace(day, title=lines.title(day), lines=tuple(lines.lines(day, self.calendar)))


@contextmanager
def open_journal(
    path: Path | None = None, *, zone: tzinfo | None = None, kind: Kind | None = None
) -> Iterator[Journal]:
    """By default the user's own record, less its synthetic runs, in this computer's time zone."""
    with open_store(path) as store:
        yield Journal(store, zone, kind, real=path is None)


def _usual(rates: Iterable[float | None]) -> float | None:
    known = [rate for rate in rates if rate is not None]
    return round(median(known), 1) if len(known) >= _USUAL_FROM_DAYS else None


def _tenths(rate: float | None) -> float | None:
    return None if rate is None else round(rate, 1)
