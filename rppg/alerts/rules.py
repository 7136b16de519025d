"""What one reading says about each alert, and how such evidence adds up.

Evidence is True (for the alert), False (against) or None (the reading cannot tell). Only evidence
against it clears an alert, so losing the signal never passes for a recovery.
"""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from rppg.alerts.profiles import Rule
from rppg.alerts.settings import HYSTERESIS_BPM
from rppg.readings import AlertKind, Motion, Reading, Reason, Status
from rppg.subjects import is_multiple

_FORGET_S = 30
"""Evidence that has not raised an alert belongs to another episode after a silence this long."""
_UNSEEN = (Reason.NO_DATA, Reason.CAMERA_RELEASED)
_SAY_MORE = (*_UNSEEN, Reason.BELOW_RANGE, Reason.ABOVE_RANGE)
_MULTIPLE_TOLERANCE = 0.045
_MULTIPLE_DOUBT_S = 120
"""A heart that truly leapt to twice its rate soon wanders off it. One that does not, for this long,
has had the alarm sounding for long enough to bring someone."""


def _beyond(sign: int) -> Callable[[Reading, Rule, bool], bool | None]:
    def evidence(reading: Reading, rule: Rule, raised: bool) -> bool | None:
        if reading.reason is (Reason.ABOVE_RANGE if sign > 0 else Reason.BELOW_RANGE):
            return True
        if reading.status is not Status.MEASURING or reading.bpm is None or not rule.limit_bpm:
            return None  # a held rate repeats an old one
        excess_bpm = sign * (round(reading.bpm) - rule.limit_bpm)  # of the number people see
        return excess_bpm > -HYSTERESIS_BPM if raised else excess_bpm >= 0

    return evidence


def _no_breathing(reading: Reading, _rule: Rule, _raised: bool) -> bool | None:
    return None if reading.breathing_motion is None else not reading.breathing_motion


def _absent(reading: Reading, _rule: Rule, _raised: bool) -> bool | None:
    return None if reading.reason in _UNSEEN else reading.status is Status.ABSENT


def _restless(reading: Reading, _rule: Rule, _raised: bool) -> bool | None:
    return None if reading.motion is None else reading.motion is Motion.STRONG


def _no_signal(reading: Reading, _rule: Rule, _raised: bool) -> bool | None:
    if reading.status is Status.ABSENT or reading.reason in _SAY_MORE:
        return None  # these have alerts of their own, which say more
    return reading.status is not Status.MEASURING


def _blind(reading: Reading, rule: Rule, raised: bool) -> bool | None:
    return False if reading.breathing_seen else _no_signal(reading, rule, raised)


def _lost(reading: Reading, _rule: Rule, _raised: bool) -> bool | None:
    return reading.reason is Reason.NO_DATA


@dataclass(frozen=True, slots=True)
class Condition:
    """The fixed part of a rule."""

    evidence: Callable[[Reading, Rule, bool], bool | None]
    clear_s: int
    """Seconds of evidence against, with none for, that clear the alert."""
    leak: float = 2.0
    """Seconds for that one second against undoes: one stray reading does not restart the delay."""


CONDITIONS: Mapping[AlertKind, Condition] = {
    AlertKind.PULSE_LOW: Condition(_beyond(-1), clear_s=5),
    AlertKind.PULSE_HIGH: Condition(_beyond(+1), clear_s=5),
    AlertKind.NO_BREATHING_MOTION: Condition(_no_breathing, clear_s=3, leak=5.0),
    AlertKind.ABSENT: Condition(_absent, clear_s=3),
    # Tossing comes in bouts, with pauses between them.
    AlertKind.RESTLESS: Condition(_restless, clear_s=20, leak=0.5),
    # A rate one fifth of the time is still a watch on the pulse.
    AlertKind.NO_SIGNAL: Condition(_no_signal, clear_s=3, leak=5.0),
    # A link that delivers less than half of the time is as good as lost.
    AlertKind.CAMERA_LOST: Condition(_lost, clear_s=2, leak=1.0),
    AlertKind.SENSOR_LOST: Condition(_lost, clear_s=2, leak=1.0),
}
BLIND = replace(CONDITIONS[AlertKind.NO_SIGNAL], evidence=_blind)
"""Somebody is there, and neither pulse nor breathing can be seen."""


class _Leaps:
    """A low pulse that leaps straight to a multiple of itself may only be misread."""

    def __init__(self) -> None:
        self._low_bpm: deque[float] = deque(maxlen=3)
        self._doubted_s = 0

    def doubts(self, reading: Reading, is_low: bool | None) -> bool:
        if is_low is None or reading.bpm is None:
            return False
        if is_low:
            self._low_bpm.append(reading.bpm)
            self._doubted_s = 0
            return False
        self._doubted_s += 1
        if self._doubted_s > _MULTIPLE_DOUBT_S or not any(
            is_multiple(reading.bpm, low_bpm, _MULTIPLE_TOLERANCE) for low_bpm in self._low_bpm
        ):
            self._low_bpm.clear()
        return bool(self._low_bpm)


class Watch:
    """Follows one kind of alert through readings that are a second apart."""

    def __init__(self, kind: AlertKind, rule: Rule, condition: Condition | None = None) -> None:
        self.raised = False
        self._condition = condition or CONDITIONS[kind]
        self._rule = rule
        self._for_s = 0.0
        self._against_s = 0
        self._unknown_s = 0
        self._leaps = _Leaps() if kind is AlertKind.PULSE_LOW else None

    def push(self, reading: Reading, *, at_least_s: float = 0) -> None:
        """`at_least_s` lengthens the delay, for this reading."""
        evidence = self._condition.evidence(reading, self._rule, self.raised)
        if self._leaps and self._leaps.doubts(reading, evidence) and self.raised:
            evidence = None
        self._unknown_s = self._unknown_s + 1 if evidence is None else 0
        if self._unknown_s >= _FORGET_S:
            self._for_s, self._against_s = 0.0, 0
        if evidence:
            self._for_s, self._against_s = self._for_s + 1, 0
            self.raised = self.raised or self._for_s >= max(self._rule.delay_s, at_least_s)
        elif evidence is not None:
            self._for_s = max(0.0, self._for_s - self._condition.leak)
            self._against_s += 1
            if self.raised and self._against_s >= self._condition.clear_s:
                self.raised, self._for_s = False, 0.0
