"""What a page is told. Nothing is queued for a browser: each asks for what changed since."""

import math
import secrets
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import ClassVar

from rppg import words
from rppg.link.web.episodes import Episode, EpisodeBook
from rppg.link.web.page import View
from rppg.readings import Alert, Limits, Reading, Status

Json = dict[str, object]


@dataclass(frozen=True, slots=True)
class Cursor:
    """How much a page has had."""

    revision: int = 0
    records: int = 0


class Board(ABC):
    """Written by one thread and read by the server's. The lock is never held while waiting."""

    view: ClassVar[View]

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.run = secrets.token_hex(8)
        self._revision = 0
        self._clock = clock
        self._started_s = clock()
        self._lock = threading.Lock()
        self._episodes = EpisodeBook(self._next_revision)

    def state(self, cursor: Cursor) -> Json:
        """Times are seconds since the board was made, so a phone's wrong clock does no harm."""
        with self._lock:
            return {
                "run": self.run,
                "now_s": self._now_s(),
                "cursor": {"revision": self._revision},
                "episodes": self._episodes.changed(cursor.revision),
                "raised": self._episodes.raised(),
                **self._state(cursor),
            }

    def has_news(self, cursor: Cursor) -> bool:
        return self._revision != cursor.revision

    def acknowledge(self, numbers: Iterable[int]) -> None:
        with self._lock:
            for episode in self._episodes.acknowledge(numbers):
                self._silence(episode)

    def pause(self, room: str | None, paused: bool) -> bool:
        """False if there is no such monitor to ask. `room` is None on the page of one monitor."""
        return False

    @abstractmethod
    def _state(self, cursor: Cursor) -> Json: ...

    @abstractmethod
    def _silence(self, episode: Episode) -> None: ...

    def _next_revision(self) -> int:
        self._revision += 1
        return self._revision

    def _now_s(self) -> float:
        return round(self._clock() - self._started_s, 3)


def reading_json(reading: Reading, at_s: float, subject: str = "adult") -> Json:
    """Without `estimate_bpm`, which is never displayed."""
    has_rate = reading.status in (Status.MEASURING, Status.HELD)
    return {
        "at_s": at_s,
        "time_s": reading.time_s,
        "status": reading.status,
        "bpm": _rounded(reading.bpm, 1) if has_rate else None,
        "quality": _rounded(reading.quality, 2),
        "motion": reading.motion,
        "reason": reading.reason,
        "hint": reading.reason and words.hint(reading.reason, subject),
        "presence": reading.presence,
        "breaths_per_min": _rounded(reading.breaths_per_min, 1),
        "breathing_motion": None if (seen := reading.breathing_motion) is None else bool(seen),
    }


def current_json(reading: Reading, at_s: float, subject: str, limits: Limits | None = None) -> Json:
    """With what a screen says of it."""
    headline = asdict(words.headline(reading, subject, limits))
    return {**reading_json(reading, at_s, subject), "headline": headline}


def pause_note(alerts: Iterable[Alert], reading: Reading | None) -> str | None:
    """None unless alerts are paused."""
    until_s = next((alert.until_s for alert in alerts if alert.until_s is not None), None)
    return None if until_s is None or not reading else words.pause_note(until_s - reading.time_s)


def _rounded(value: float | None, digits: int) -> float | None:
    """JSON has no NaN: one would cost the page the whole answer, alerts and all."""
    return round(float(value), digits) if value is not None and math.isfinite(value) else None
