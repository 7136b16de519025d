"""The day so far, for the compact window: from the record, and from this run's own readings."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean

from rppg.errors import RppgError
from rppg.journal import Timeline, open_journal
from rppg.journal.periods import Calendar
from rppg.journal.values import Kind
from rppg.readings import Reading, Status
from rppg.subjects import SLEEPERS
from rppg.view.compact import Today

log = logging.getLogger(__name__)

_REFRESH_S = 30
"""The summary counts in minutes."""
_SUMMARY_LINES = 4
"""Time there, sitting or stillness, and the two rates. Alerts have the banner."""
_DAY_MIN = 25 * 60


class TodayKeeper:
    """Reads the record only while asked for the day, and on a thread: a disk can be slow."""

    def __init__(
        self,
        *,
        recorded: bool,
        db: Path | None,
        room: str | None,
        subject: str,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._recorded, self._db, self._room, self._subject = recorded, db, room, subject
        self._kind: Kind = "night" if subject in SLEEPERS else "day"
        self._clock = clock
        self._own: dict[int, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
        self._stored: Timeline | None = None
        self._note = "" if recorded else "This run is not recorded, so it has no summary."
        self._reader: threading.Thread | None = None
        self._read_s = 0.0

    def add(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            bpm, breaths = self._own[int(self._clock() // 60)]
            if reading.status is Status.MEASURING and reading.bpm is not None:
                bpm.append(reading.bpm)
            if reading.breaths_per_min is not None:
                breaths.append(reading.breaths_per_min)
            if len(self._own) > _DAY_MIN:
                del self._own[next(iter(self._own))]

    def today(self) -> Today:
        """Never waits. What the record holds is in a later answer."""
        now_s, calendar, stored = self._clock(), Calendar(), self._stored
        idle = self._reader is None or not self._reader.is_alive()
        if self._recorded and idle and abs(now_s - self._read_s) >= _REFRESH_S:
            self._read_s = now_s
            self._reader = threading.Thread(target=self._read, name="rppg-today", daemon=True)
            self._reader.start()
        start_s, _ = calendar.bounds_s(calendar.date_of(now_s, self._kind), self._kind)
        if stored and stored.day.end_s <= start_s:
            stored = None
        known = {minute: (_mean(a), _mean(b)) for minute, (a, b) in self._own.items()}
        for point in stored.points if stored else ():
            known.setdefault(int(point.time_s // 60), (point.bpm, point.breaths_per_min))
        now = int(now_s // 60)
        first = min((minute for minute in known if 60 * minute >= start_s), default=now)
        minutes = [(60.0 * m, known.get(m, (None, None))) for m in range(first, now + 1)]
        return Today(
            [(time_s, rates[0]) for time_s, rates in minutes],
            [(time_s, rates[1]) for time_s, rates in minutes],
            stored.day.lines[:_SUMMARY_LINES] if stored else [self._note],
        )

    def _read(self) -> None:
        try:
            with open_journal(self._db) as journal:
                days = [day for day in journal.days(self._room) if day.subject == self._subject]
                self._stored, self._note = journal.timeline(days[-1]) if days else None, ""
        except RppgError as error:  # the recorder has its own alert for a record that fails
            log.debug("no summary of the day: %s", error)
            self._stored, self._note = None, "No summary: the record cannot be read yet."


def _mean(rates: list[float]) -> float | None:
    return fmean(rates) if rates else None
