"""Keeps the list of raised alerts, and adds it to the updates that pass through."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from rppg.alerts.rules import Watch
from rppg.alerts.settings import settings_for
from rppg.errors import InputError
from rppg.readings import Alert, AlertEvent, AlertKind, AlertState, Update

_LOST_KINDS = {"camera": AlertKind.CAMERA_LOST, "contact": AlertKind.SENSOR_LOST}
_BY_URGENCY = (
    AlertKind.PULSE_LOW,
    AlertKind.NO_BREATHING_MOTION,
    AlertKind.PULSE_HIGH,
    AlertKind.ABSENT,
    AlertKind.CAMERA_LOST,
    AlertKind.SENSOR_LOST,
    AlertKind.NO_SIGNAL,
    AlertKind.RECORD_FAILED,
    AlertKind.RESTLESS,
)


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
        other_sensors = set(_LOST_KINDS.values()) - {_LOST_KINDS[sensor]}
        self._watches = {
            kind: Watch(kind, rule)
            for kind, rule in self._settings.rules.items()
            if rule.enabled and kind not in other_sensors
        }
        self._now_s = 0.0
        self._faults: set[AlertKind] = set()
        self._since_s: dict[AlertKind, float] = {}
        self._silent_until_s: dict[AlertKind, float] = {}
        # A deque needs no lock, so even a signal handler may add to it.
        self._requests: deque[Callable[[], None]] = deque()

    def push(self, update: Update) -> Update:
        """The same update, with its `events` and `alerts` filled in."""
        if not update.readings and not self._requests:
            return update
        events: list[AlertEvent] = []
        while self._requests:  # first, so that nobody silences an alert they have not seen
            self._requests.popleft()()
            events += self._changes()
        for reading in update.readings:
            self._now_s = reading.time_s
            for watch in self._watches.values():
                watch.push(reading)
            events += self._changes()
        return replace(update, events=tuple(events), alerts=self._alerts())

    def acknowledge(self, kind: AlertKind | None = None) -> None:
        """Silence one raised alert, or all, for a limited time. Safe from any thread."""
        self._requests.append(partial(self._silence, kind))

    def set_fault(self, kind: AlertKind, raised: bool) -> None:
        """Raise or clear a technical alert that readings do not show. Safe from any thread."""
        if kind.physiological:
            raise InputError(f"{kind} comes from readings alone: give a technical alert")
        self._requests.append(partial(self._faults.add if raised else self._faults.discard, kind))

    def _silence(self, kind: AlertKind | None) -> None:
        for raised in self._since_s:
            if kind in (None, raised):
                self._silent_until_s[raised] = self._now_s + self._settings.acknowledge_s

    def _changes(self) -> list[AlertEvent]:
        raised = self._faults | {kind for kind, watch in self._watches.items() if watch.raised}
        events = []
        for kind in sorted(raised ^ self._since_s.keys(), key=_BY_URGENCY.index):
            if kind in raised:
                self._since_s[kind] = self._now_s
            else:
                del self._since_s[kind]
                self._silent_until_s.pop(kind, None)  # a new episode sounds again
            state = AlertState.RAISED if kind in raised else AlertState.CLEARED
            events.append(AlertEvent(time_s=self._now_s, kind=kind, state=state))
        return events

    def _alerts(self) -> tuple[Alert, ...]:
        rules = self._settings.rules
        alerts = (
            Alert(
                kind=kind,
                since_s=since_s,
                audible=kind not in rules or rules[kind].audible,
                acknowledged=self._now_s < self._silent_until_s.get(kind, self._now_s),
            )
            for kind, since_s in self._since_s.items()
        )
        return tuple(sorted(alerts, key=lambda a: (not a.audible, _BY_URGENCY.index(a.kind))))
