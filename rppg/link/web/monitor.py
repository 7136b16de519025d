"""The board of one monitor."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import islice

from rppg.link.wave import WavePacker
from rppg.link.web.board import Board, Cursor, Json, current_json, pause_note, reading_json
from rppg.link.web.episodes import Cause, Episode
from rppg.link.wire import WAVE_INDEXES, WAVE_PEAK, WAVE_RATE_HZ, Wave
from rppg.readings import Alert, AlertKind, Limits, Reading, Update

MAX_RECORDS = 12 * 3600  # the longest trend, for a page that is opened in the morning
RECORDS_PER_ANSWER = 600  # about 120 kB: catching up must not hold back the current reading
_WAVE_S = 8


@dataclass(frozen=True, slots=True, kw_only=True)
class About:
    """What the page says of the run."""

    title: str
    synthetic: bool
    still: bool
    """Whether a picture may be asked for."""
    subject: str = "adult"
    profile: str = ""
    """With its limits, in words."""


class MonitorBoard(Board):
    view = "monitor"

    def __init__(
        self,
        about: About,
        acknowledge: Callable[[AlertKind], None],
        clock: Callable[[], float] = time.monotonic,
        *,
        pause: Callable[[bool], None] | None = None,
        limits: Limits | None = None,
        recorded: bool = False,
    ) -> None:
        super().__init__(clock)
        self._about = about
        self._acknowledge = acknowledge
        self._pause = pause
        self._limits = limits
        self._recorded = recorded
        self._alerts: tuple[Alert, ...] = ()
        self._records: deque[tuple[Reading, float]] = deque(maxlen=MAX_RECORDS)
        self._record_count = 0
        self._packer = WavePacker()
        self._wave: deque[int | None] = deque(maxlen=_WAVE_S * WAVE_RATE_HZ)
        self._wave_index = 0
        self._wave_at_s = 0.0
        self._wave_revision = 0

    def send(self, update: Update) -> None:
        with self._lock:
            now_s = self._now_s()
            for reading in update.readings:
                self._records.append((reading, now_s - update.readings[-1].time_s + reading.time_s))
                self._record_count += 1
                self._next_revision()
            for wave in self._packer.push(update.wave):
                self._add_wave(wave, now_s)
            if update.alerts is not None:
                self._alerts = update.alerts
                time_s = self._records[-1][0].time_s if self._records else 0.0
                synthetic = self._about.synthetic
                causes = (Cause.of(alert, time_s, synthetic=synthetic) for alert in update.alerts)
                self._episodes.follow(None, causes, now_s)

    def pause(self, room: str | None, paused: bool) -> bool:
        if self._pause is None or room is not None:
            return False
        self._pause(paused)
        return True

    def has_news(self, cursor: Cursor) -> bool:
        return super().has_news(cursor) or cursor.records < self._record_count

    def _add_wave(self, wave: Wave, now_s: float) -> None:
        missed = (wave.index - self._wave_index) % WAVE_INDEXES if self._wave else 0
        self._wave.extend([None] * min(missed, _WAVE_S * WAVE_RATE_HZ))
        self._wave.extend(wave.samples)
        self._wave_index = wave.index + len(wave.samples)
        self._wave_at_s, self._wave_revision = now_s, self._next_revision()

    def _state(self, cursor: Cursor) -> Json:
        owed = min(max(0, self._record_count - cursor.records), len(self._records))
        given = min(owed, RECORDS_PER_ANSWER)
        newest_first = list(islice(reversed(self._records), owed - given, owed))
        wave = {"rate_hz": WAVE_RATE_HZ, "peak": WAVE_PEAK, "at_s": self._wave_at_s}
        wave_changed = self._wave_revision > cursor.revision
        subject, latest = self._about.subject, self._records[-1] if self._records else None
        return {
            "cursor": asdict(Cursor(self._revision, self._record_count - owed + given)),
            "about": asdict(self._about),
            "reading": current_json(*latest, subject, self._limits) if latest else None,
            "limits": self._limits and asdict(self._limits),
            "recorded": self._recorded,
            "can_pause": self._pause is not None,
            "pause_note": pause_note(self._alerts, latest[0] if latest else None),
            "records": [reading_json(*record, subject) for record in reversed(newest_first)],
            "more_records": owed > given,
            "wave": {**wave, "samples": list(self._wave)} if wave_changed else None,
        }

    def _silence(self, episode: Episode) -> None:
        if kind := episode.monitor_kind:
            self._acknowledge(kind)
