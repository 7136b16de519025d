"""The alerts about a person, of which two weigh the face, the body and breathing together."""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum

from rppg.alerts.rules import BLIND, CONDITIONS, Condition, Watch
from rppg.alerts.settings import Settings
from rppg.readings import AlertKind, Motion, Presence, Reading, Reason

STEADY_S = 5
"""A face counts as there for 3 s after one sighting, which a fold of cloth can cause."""
_SEARCH_S = 30
"""A sleeper without a face is found by breathing, which takes about half of this."""
_TURN_S = 10
"""The longest that turning over takes. Only then can the camera tell what became of the face."""


class Level(IntEnum):
    """How grave a raised alert is. One that rises sounds afresh, acknowledged or not."""

    SHOWN = 0
    SOUNDS = 1
    NOBODY = 2
    """`absent` for the whole sleeper, where `SOUNDS` is for the face alone."""


class _Absence:
    """Tells an empty bed from a face that went, and both from a face that never showed."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        rule = settings.rules[AlertKind.ABSENT]
        self.nobody = Watch(AlertKind.ABSENT, rule)
        self.face_gone = Watch(AlertKind.ABSENT, rule, Condition(self._is_gone, clear_s=STEADY_S))
        self._found = self._had_face = False
        self._face_s = self._turned_s = self._somebody_s = self._nobody_s = self._lost_s = 0

    def push(self, reading: Reading) -> None:
        self._remember(reading)
        searching = self._settings.by_breathing and reading.presence and not self._found
        self.nobody.push(reading, at_least_s=_SEARCH_S if searching else 0)
        turning = reading.presence is Presence.BODY and reading.motion is Motion.STRONG
        turn_s = self._settings.rules[AlertKind.ABSENT].delay_s + _TURN_S
        self.face_gone.push(reading, at_least_s=turn_s if turning else 0)

    def _remember(self, reading: Reading) -> None:
        presence = reading.presence
        self._lost_s = self._lost_s + 1 if presence is None else 0
        if presence is None:
            self._found &= self._lost_s < STEADY_S  # after an outage the search starts again
            return
        self._face_s = self._face_s + 1 if presence is Presence.FACE else 0
        self._turned_s = self._turned_s + 1 if reading.reason is Reason.TURNED_AWAY else 0
        self._nobody_s = self._nobody_s + 1 if presence is Presence.NONE else 0
        self._somebody_s = 0 if presence is Presence.NONE else self._somebody_s + 1
        self._found |= self._somebody_s >= STEADY_S
        self._had_face |= self._face_s >= STEADY_S
        # Whoever comes back to a bed that was truly empty may be laid down any way round.
        if self._turned_s >= STEADY_S or (self._nobody_s >= _SEARCH_S and self.nobody.raised):
            self._had_face = False

    def _is_gone(self, reading: Reading, *_: object) -> bool | None:
        if reading.presence is None:
            return None
        explained = reading.presence is Presence.FACE or reading.reason is Reason.TURNED_AWAY
        return self._had_face and not explained


class Sleeper:
    """Follows every alert about the person. A new one knows nothing of what went before."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._watches = {
            kind: Watch(kind, rule)
            for kind, rule in settings.rules.items()
            if rule.enabled and kind.about_sleeper and kind is not AlertKind.ABSENT
        }
        self._absence = _Absence(settings)
        blind = BLIND if settings.by_breathing else CONDITIONS[AlertKind.NO_SIGNAL]
        self._blind = Watch(AlertKind.NO_SIGNAL, settings.rules[AlertKind.NO_SIGNAL], blind)
        self._presence: Presence | None = None

    @property
    def gone(self) -> bool:
        """Whether the camera sees an empty bed. An input that cannot tell never does."""
        return self._absence.nobody.raised and self._presence is not None

    @property
    def tells_presence(self) -> bool:
        return self._presence is not None

    def push(self, reading: Reading) -> None:
        self._presence = reading.presence or self._presence
        if reading.presence is Presence.NONE:  # whatever moves there, it is not the sleeper
            reading = replace(reading, breathing_motion=None)
        for watch in (*self._watches.values(), self._blind):
            watch.push(reading)
        self._absence.push(reading)

    def raised(self) -> Iterator[tuple[AlertKind, Level]]:
        for kind, watch in self._watches.items():
            if watch.raised:
                calm = kind is AlertKind.NO_SIGNAL and not self._blind.raised
                yield kind, Level.SHOWN if calm else Level.SOUNDS
        if not self._settings.rules[AlertKind.ABSENT].enabled:
            return
        if self._absence.nobody.raised:
            yield AlertKind.ABSENT, Level.NOBODY
        elif self._absence.face_gone.raised:
            yield AlertKind.ABSENT, Level.SHOWN if self._settings.rolls_freely else Level.SOUNDS
