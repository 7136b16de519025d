"""The JSON that a monitor publishes. Readers ignore keys that they do not know."""

import json
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any, TypeVar

from rppg import readings, words
from rppg.link.push.notice import Notice
from rppg.link.remote_settings import is_room_name
from rppg.readings import Alert, AlertKind, Limits, Motion, Reading, Reason, Status
from rppg.subjects import SUBJECTS

VERSION = 1
MAX_PAYLOAD_BYTES = 16_384  # ours stay under half of this
MAX_PER_S = 50  # for one room; its monitor sends one or two
RECENT_EVENTS = 20
ACKNOWLEDGE_ALL = "all"
PAUSE_ON, PAUSE_OFF = "on", "off"
_WITH_RATE = (Status.MEASURING, Status.HELD)
_MAX_RATE = 400.0  # a minute; no heart goes faster

_Member = TypeVar("_Member", bound=StrEnum)


class NewerVersionError(ValueError):
    """A message from a later release, whose meaning may have changed."""


class Presence(StrEnum):
    """Whether a room's monitor is there."""

    ONLINE = "online"
    STOPPED = "stopped"
    LOST = "lost"
    """Its last will: it vanished without a word."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Sender:
    """What every message says of its monitor."""

    name: str
    run: str
    """Random at each start: tells two monitors with one name apart."""
    synthetic: bool


def encode(sender: Sender, body: Mapping[str, object]) -> bytes:
    head = {"version": VERSION, "name": sender.name, "run": sender.run}
    return json.dumps({**head, "synthetic": sender.synthetic, **body}).encode()


def reading_body(
    reading: Reading,
    alerts: Iterable[Alert],
    at: datetime,
    *,
    subject: str = "adult",
    can_pause: bool = False,
    limits: Limits | None = None,
) -> dict[str, object]:
    """Without `estimate_bpm`: whatever is published will be displayed by somebody."""
    return {
        "time": at.isoformat(timespec="seconds"),
        "time_s": reading.time_s,
        "status": reading.status,
        "bpm": _rounded(reading.bpm, 1) if reading.status in _WITH_RATE else None,
        "quality": _rounded(reading.quality, 2) or 0.0,
        "motion": reading.motion,
        "reason": reading.reason,
        "breaths_per_min": _rounded(reading.breaths_per_min, 1),
        "breathing_motion": None if (seen := reading.breathing_motion) is None else bool(seen),
        "presence": reading.presence,
        "subject": subject,
        "limits": limits and asdict(limits),
        "can_pause": can_pause,
        "alerts": [
            {
                "kind": alert.kind,
                "since_s": alert.since_s,
                "audible": alert.audible,
                "acknowledged": alert.acknowledged,
                "breathing_seen": alert.breathing_seen,
                "until_s": alert.until_s,
            }
            for alert in alerts
        ],
    }


def decode(payload: bytes) -> tuple[Sender, dict[str, Any]]:
    """This and the readers below raise one of `MALFORMED` for what no monitor would send."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise ValueError("too large")
    body = json.loads(payload)
    if body["version"] > VERSION:
        raise NewerVersionError
    name, run = body["name"], body["run"]
    if body["version"] != VERSION or not isinstance(run, str):
        raise ValueError("another version")
    if not isinstance(name, str) or not is_room_name(name):
        raise ValueError("not a room's name")
    return Sender(name=name, run=run, synthetic=_flag(body["synthetic"])), body


MALFORMED = (ValueError, TypeError, KeyError, OverflowError, RecursionError)


def read_reading(body: Mapping[str, Any]) -> Reading:
    status = Status(body["status"])
    breaths = body.get("breaths_per_min")
    return Reading(
        time_s=_number(body["time_s"]),
        status=status,
        bpm=_number(body["bpm"], _MAX_RATE) if status in _WITH_RATE else None,
        quality=_number(body["quality"], 1.0),
        motion=_member(Motion, body.get("motion")),
        reason=_member(Reason, body.get("reason")),
        breaths_per_min=None if breaths is None else _number(breaths, _MAX_RATE),
        breathing_motion=None if (seen := body.get("breathing_motion")) is None else _flag(seen),
        presence=_member(readings.Presence, body.get("presence")),
    )


def read_subject(body: Mapping[str, Any]) -> str:
    """0.1.0 names none, and words its hints for an adult."""
    return next((name for name in SUBJECTS if name == body.get("subject")), "adult")


def read_limits(body: Mapping[str, Any]) -> Limits | None:
    """None from 0.1.0. They are only shown, so a fault in them must not cost the reading."""
    with suppress(*MALFORMED):
        told = {name: body["limits"][name] for name in ("low_bpm", "high_bpm", "no_breathing_s")}
        if body["subject"] in SUBJECTS:
            return Limits(**{k: None if v is None else _number(v, 1e4) for k, v in told.items()})
    return None


def read_alerts(body: Mapping[str, Any]) -> tuple[Alert, ...]:
    """A later release's kind is read as "cannot measure", so that it still sounds."""
    alerts: dict[AlertKind, Alert] = {}
    for item in body["alerts"]:
        alert = Alert(
            kind=_member(AlertKind, item["kind"]) or AlertKind.NO_SIGNAL,
            since_s=_number(item["since_s"]),
            audible=_flag(item["audible"]),
            acknowledged=_flag(item["acknowledged"]),
            breathing_seen=item["kind"] in words.ALERTS and item.get("breathing_seen") is True,
            until_s=None if item.get("until_s") is None else _number(item["until_s"]),
        )
        alerts.setdefault(alert.kind, alert)
    return tuple(alerts.values())


def read_recent(body: Mapping[str, Any]) -> tuple[Notice, ...]:
    notices = []
    for item in body["events"][-RECENT_EVENTS:]:
        with suppress(*MALFORMED):
            notices.append(Notice.from_json(item))
    return tuple(notices)


def _member(members: type[_Member], value: object) -> _Member | None:
    return next((member for member in members if member == value), None)


def _number(value: object, most: float = 1e12) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= most:
        raise ValueError("not a number in range")
    return float(value)


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError("not true or false")
    return value


def _rounded(value: float | None, digits: int) -> float | None:
    return round(float(value), digits) if value is not None and math.isfinite(value) else None
