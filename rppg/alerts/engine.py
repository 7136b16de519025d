"""Keeps the list of raised alerts, and adds it to the updates that pass through."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from rppg.alerts.pause import Pause
from rppg.alerts.rules import Watch
from rppg.alerts.settings import settings_for
from rppg.alerts.sleeper import Level, Sleeper
from rppg.errors import InputError
from rppg.readings import Alert, AlertEvent, AlertKind, AlertState, Presence, Reading, Update
from rppg.words import ALERTS_WITH_BREATHING

_LOST_KINDS = {"camera": AlertKind.CAMERA_LOST, "contact": AlertKind.SENSOR_LOST}
_BESIDE_THE_WATCH = (
    AlertKind.PUSH_FAILED,
    AlertKind.BROKER_LOST,
    AlertKind.SOUND_FAILED,
    AlertKind.OUTLET_FAILED,
    AlertKind.RECORD_FAILED,
)
"""The sleeper is still watched, and the cure may have to wait for the morning."""
_BY_URGENCY = (
    AlertKind.PULSE_LOW,
    AlertKind.NO_BREATHING_MOTION,
    AlertKind.PULSE_HIGH,
    AlertKind.ABSENT,
    AlertKind.CAMERA_LOST,
    AlertKind.SENSOR_LOST,
    AlertKind.NO_SIGNAL,
    *_BESIDE_THE_WATCH,
    AlertKind.PAUSED,
    AlertKind.RESTLESS,
)
_BREATH_GAP_S = 12
"""Breathing that was seen this recently still counts, unless it is seen to have stopped."""
_RETURN_S = 20
"""For a sleeper who is back to show breathing and a pulse, before an old alert sounds again."""
_HAND_OVER_S = 3
"""A phone sounds on for an alert that just vanishes, so a pause first shows it as acknowledged."""


@dataclass(slots=True)
class _Raised:
    since_s: float
    level: Level
    silent_until_s: float = -math.inf


class AlertEngine:
    """Turns the updates of one monitor into alerts. Time comes from the readings.

    Args:
        subject: `adult`, `child` or `infant`, which sets the limits and delays.
        settings: changes to them, shaped like the `[alerts]` table of a configuration file:
            `{"pulse_low": {"limit_bpm": 70}}`.
        sensor: `camera` or `contact`, which names the alert for missing data.
    """

    def __init__(
        self,
        *,
        subject: str = "adult",
        settings: Mapping[str, object] | None = None,
        sensor: str = "camera",
    ) -> None:
        if sensor not in _LOST_KINDS:
            raise InputError(f"unknown sensor {sensor!r}: choose one of {', '.join(_LOST_KINDS)}")
        self._settings = settings_for(subject, settings or {})
        lost, rules = _LOST_KINDS[sensor], self._settings.rules
        self._equipment = {lost: Watch(lost, rules[lost])} if rules[lost].enabled else {}
        self._sleeper = Sleeper(self._settings)
        self._pause: Pause | None = None
        self._now_s = 0.0
        self._breathed_s = -math.inf
        self._faults: dict[AlertKind, float] = {}
        self._raised: dict[AlertKind, _Raised] = {}
        # A deque needs no lock, so even a signal handler may add to it.
        self._requests: deque[Callable[[], None]] = deque()

    def push(self, update: Update) -> Update:
        """The same update, with its `events`, `alerts` and `sounding` filled in."""
        if not update.readings and not self._requests:
            return update
        events: list[AlertEvent] = []
        sounding = []
        while self._requests:  # first, so that nobody silences an alert they have not seen
            self._requests.popleft()()
            events += self._changes()
        for reading in update.readings:
            self._take(reading)
            events += self._changes()
            sounding.append(tuple(alert.kind for alert in self._alerts() if alert.sounding))
        return replace(
            update, events=tuple(events), alerts=self._alerts(), sounding=tuple(sounding)
        )

    def acknowledge(self, kind: AlertKind | None = None) -> None:
        """Silence one raised alert, or all, for a limited time. Safe from any thread.

        A camera's `absent` stays quiet until the face or the sleeper has been back, and a
        failed outlet or record until it has worked again.
        """
        self._requests.append(partial(self._silence, kind))

    def pause(self, paused: bool = True) -> None:
        """Hold back the alerts about the sleeper, or with False resume. Safe from any thread.

        `paused` is raised meanwhile. It ends by itself once a sleeper has settled, or at a limit.
        """
        self._requests.append(self._begin_pause if paused else self._end_pause)

    def set_fault(self, kind: AlertKind, raised: bool) -> None:
        """Raise or clear a technical alert that readings do not show. Safe from any thread."""
        if kind.physiological:
            raise InputError(f"{kind} comes from readings alone: give a technical alert")
        if kind is AlertKind.PAUSED:
            raise InputError(f"{kind} is no fault: call pause()")
        self._requests.append(partial(self._note_fault, kind, raised))

    def _note_fault(self, kind: AlertKind, raised: bool) -> None:
        rule = self._settings.rules.get(kind) if kind in _BESIDE_THE_WATCH else None
        if not raised:
            self._faults.pop(kind, None)
        elif rule is None or rule.enabled:
            self._faults.setdefault(kind, self._now_s + (rule.delay_s if rule else 0.0))

    def _take(self, reading: Reading) -> None:
        self._hold_acknowledgements(reading.time_s)
        self._now_s = reading.time_s
        if reading.breathing_seen:
            self._breathed_s = reading.time_s
        elif reading.breathing_motion is False or reading.presence in (None, Presence.NONE):
            self._breathed_s = -math.inf
        for watch in self._equipment.values():
            watch.push(reading)
        if self._pause is None:
            self._sleeper.push(reading)
        elif self._pause.ends_with(reading):
            self._end_pause()
        elif self._now_s - self._raised[AlertKind.PAUSED].since_s >= _HAND_OVER_S:
            self._sleeper = Sleeper(self._settings)

    def _hold_acknowledgements(self, next_s: float) -> None:
        """Being reminded every few minutes of what one knows is how a monitor gets switched off."""
        for kind, raised in self._raised.items():
            lasting = kind is AlertKind.ABSENT and self._sleeper.tells_presence
            lasting |= kind in _BESIDE_THE_WATCH
            held = lasting or (kind.about_sleeper and self._sleeper.gone)
            if held and self._now_s < raised.silent_until_s:
                raised.silent_until_s = max(raised.silent_until_s, next_s + _RETURN_S)

    def _begin_pause(self) -> None:
        self._pause = Pause(self._now_s + self._settings.pause_s)
        for kind, raised in self._raised.items():
            if kind.about_sleeper:
                raised.silent_until_s = math.inf

    def _end_pause(self) -> None:
        if self._pause:  # the face or the pulse that was last seen may have been a parent's
            self._pause, self._sleeper = None, Sleeper(self._settings)

    def _silence(self, kind: AlertKind | None) -> None:
        for each, raised in self._raised.items():
            if kind in (None, each) and each is not AlertKind.PAUSED:
                until_s = self._now_s + self._settings.acknowledge_s
                raised.silent_until_s = max(raised.silent_until_s, until_s)

    def _levels(self) -> dict[AlertKind, Level]:
        broken = {kind for kind, due_s in self._faults.items() if self._now_s >= due_s}
        broken |= {kind for kind, watch in self._equipment.items() if watch.raised}
        paused = {AlertKind.PAUSED: Level.SHOWN} if self._pause else {}
        return dict(self._sleeper.raised()) | dict.fromkeys(broken, Level.SOUNDS) | paused

    def _changes(self) -> list[AlertEvent]:
        levels = self._levels()
        events = []
        for kind, raised in list(self._raised.items()):
            level = levels.get(kind, raised.level)
            graver = level > raised.level and self._now_s < raised.silent_until_s
            if graver or (level is Level.SHOWN) != (raised.level is Level.SHOWN):
                # A new episode, so that every outlet and every older viewer takes it as news.
                self._raised[kind] = _Raised(self._now_s, level)
                for state in (AlertState.CLEARED, AlertState.RAISED):
                    events.append(AlertEvent(time_s=self._now_s, kind=kind, state=state))
            raised.level = level
        for kind in sorted(levels.keys() ^ self._raised.keys(), key=_BY_URGENCY.index):
            if kind in levels:
                self._raised[kind] = _Raised(self._now_s, levels[kind])
            else:
                del self._raised[kind]  # with its acknowledgement: a new episode sounds again
            state = AlertState.RAISED if kind in levels else AlertState.CLEARED
            events.append(AlertEvent(time_s=self._now_s, kind=kind, state=state))
        return events

    def _alerts(self) -> tuple[Alert, ...]:
        alerts = (self._alert(kind, raised) for kind, raised in self._raised.items())
        return tuple(sorted(alerts, key=lambda a: (not a.audible, _BY_URGENCY.index(a.kind))))

    def _alert(self, kind: AlertKind, raised: _Raised) -> Alert:
        rule = self._settings.rules.get(kind)
        breathing = self._now_s - self._breathed_s <= _BREATH_GAP_S
        return Alert(
            kind=kind,
            since_s=raised.since_s,
            audible=raised.level > Level.SHOWN and (rule is None or rule.audible),
            acknowledged=self._now_s < raised.silent_until_s,
            breathing_seen=breathing and kind in ALERTS_WITH_BREATHING,
            until_s=self._pause.until_s if self._pause and kind is AlertKind.PAUSED else None,
        )
