"""Turns a run's updates into messages, and a phone's answers into requests."""

import math
import random
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count, cycle

from rppg.link import wire
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.throttle import Throttle
from rppg.link.wave import WavePacker
from rppg.readings import Alert, AlertKind, Limits, Reading, Status, Update

MAX_RECEIVED_PER_S = 50  # a phone repeats an acknowledgement about once a second
# A phone answers a set that it saw moments ago; this many changes back is ample.
_REMEMBERED_REVISIONS = 64
_MAX_INTERVALS = 9  # all that one heart rate measurement holds
_MAX_INTERVAL_S = 4.0  # longer is a gap, not a heartbeat


class Publisher:
    """Speaks only when an update arrives, so a monitor that hangs falls silent and phones alarm."""

    def __init__(
        self,
        *,
        synthetic: bool,
        acknowledge: Callable[[AlertKind], None],
        subject: str = "adult",
        pause: Callable[[bool], None] | None = None,
        room: str | None = None,
        limits: Limits | None = None,
    ) -> None:
        self._subject = subject
        self._profile = limits and wire.Profile(subject=subject, limits=limits)
        self._room = cycle(wire.Room.parts_of(room or ""))
        self._pause = pause
        self._raised: Sequence[Alert] = ()
        self._synthetic = synthetic
        self._acknowledge = acknowledge
        self._sequence = count()
        self._wave = WavePacker()
        self._alerts = _AlertLedger()
        self._throttle = Throttle(MAX_RECEIVED_PER_S)
        self._now_s = 0.0

    def messages(self, update: Update) -> list[wire.Message]:
        """What to send for one update, most important first."""
        return [
            replace(message, sequence=next(self._sequence) % wire.SEQUENCES)
            for message in self._compose(update)
        ]

    def receive(self, data: bytes) -> None:
        """Act on a phone's message, from any thread. Raises `WireError` if it is refused."""
        if not self._throttle.admits(time.monotonic()):
            raise wire.WireError(f"over {MAX_RECEIVED_PER_S} messages a second: send fewer")
        message = wire.Message.from_bytes(data)
        if isinstance(message, wire.Acknowledge):
            for kind in self._alerts.answered_by(message):
                self._acknowledge(kind)
        elif isinstance(message, wire.Pause) and self._pause and self._alerts.allows(message):
            self._pause(message.paused)

    def _compose(self, update: Update) -> Iterator[wire.Message]:
        if update.readings:
            self._now_s = update.readings[-1].time_s
        if update.alerts is not None:
            self._raised = update.alerts
            # Words and a countdown make no new revision, or a tap could come too late for it.
            self._alerts.replace(
                [replace(alert, breathing_seen=False, until_s=None) for alert in update.alerts]
            )
        if update.readings or update.alerts is not None:
            yield self._alerts.message(self._now_s)
        if update.readings:  # after a gap there are several, and only the last is current
            details = self._details(update.readings[-1])
            if details != wire.Details():
                yield details
            yield self._vitals(update.readings[-1])
            yield from filter(None, (self._profile, next(self._room, None)))
        yield from self._wave.push(update.wave)

    def _details(self, reading: Reading) -> wire.Details:
        until_s = max((alert.until_s or 0 for alert in self._raised), default=0)
        return wire.Details(
            presence=reading.presence,
            breathing_motion=reading.breathing_motion,
            subject=self._subject,
            can_pause=self._pause is not None,
            breathing_seen=any(alert.breathing_seen for alert in self._raised),
            pause_left_s=min(max(0, math.ceil(until_s - self._now_s)), wire.MAX_PAUSE_S),
        )

    def _vitals(self, reading: Reading) -> wire.Vitals:
        return wire.Vitals(
            time_s=max(0, round(reading.time_s)),
            status=reading.status,
            bpm=_sendable(reading.bpm) if reading.status in wire.WITH_RATE else None,
            quality=min(1.0, max(0.0, reading.quality)),
            motion=reading.motion,
            reason=reading.reason,
            breaths_per_min=_sendable(reading.breaths_per_min),
            synthetic=self._synthetic,
        )


class HeartRatePublisher:
    """One standard measurement for each reading."""

    def __init__(self) -> None:
        self._intervals_s: list[float] = []

    def measurement(self, update: Update) -> HeartRateMeasurement | None:
        fresh = [b.interval_s for b in update.beats if 0 < (b.interval_s or 0) <= _MAX_INTERVAL_S]
        self._intervals_s = [*self._intervals_s, *filter(None, fresh)][-_MAX_INTERVALS:]
        if not update.readings:
            return None
        reading, intervals_s, self._intervals_s = update.readings[-1], self._intervals_s, []
        bpm = round(_sendable(reading.bpm) or 0)
        # The standard cannot mark a rate as held, so an app would take one for current.
        if reading.status is not Status.MEASURING or not bpm:
            return HeartRateMeasurement(bpm=None, contact=False)
        return HeartRateMeasurement(bpm=bpm, contact=True, intervals_s=tuple(intervals_s))


class _AlertLedger:
    """Remembers what each revision showed, so that an answer silences only what the user saw."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._alerts: tuple[Alert, ...] = ()
        # A random start, so that an answer meant for an earlier run matches nothing.
        self._revision = random.randrange(wire.REVISIONS)
        # An alert's spell is the revision at which it last changed, as by sounding again.
        self._spells: dict[Alert, int] = {}
        self._shown: dict[int, dict[Alert, int]] = {}

    def replace(self, alerts: Sequence[Alert]) -> None:
        # Should they not all fit, a sounding alert is the last to be left out.
        sounding_first = sorted(alerts, key=lambda alert: alert.acknowledged or not alert.audible)
        kept = set(sounding_first[: wire.MAX_ALERTS])
        with self._lock:
            self._alerts = tuple(alert for alert in alerts if alert in kept)
            if kept == self._spells.keys():
                return
            self._revision += 1
            self._spells = {a: self._spells.get(a, self._revision) for a in self._alerts}
            self._shown[self._revision % wire.REVISIONS] = self._spells
            if len(self._shown) > _REMEMBERED_REVISIONS:
                del self._shown[next(iter(self._shown))]

    def message(self, now_s: float) -> wire.Alerts:
        entries = tuple(
            wire.RaisedAlert(
                code=_code(alert),
                age_s=max(0, math.floor(now_s - alert.since_s)),
                audible=alert.audible,
                acknowledged=alert.acknowledged,
            )
            for alert in self._alerts
        )
        return wire.Alerts(revision=self._revision % wire.REVISIONS, alerts=entries)

    def allows(self, request: wire.Pause) -> bool:
        """A late or repeated pause must not hide what began since. To resume is always safe."""
        with self._lock:
            return not request.paused or request.revision == self._revision % wire.REVISIONS

    def answered_by(self, answer: wire.Acknowledge) -> list[AlertKind]:
        with self._lock:
            return [
                alert.kind
                for alert, spell in self._shown.get(answer.revision, {}).items()
                if self._spells.get(alert) == spell
                and not alert.acknowledged
                and answer.code in (None, _code(alert))
            ]


def _code(alert: Alert) -> int:
    return wire.ALERT_CODES.get(alert.kind, wire.OTHER_ALERT)


def _sendable(per_min: float | None) -> float | None:
    return per_min if per_min is not None and 0.1 <= per_min <= wire.MAX_PER_MIN else None
