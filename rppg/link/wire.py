"""The messages between a monitor and a phone, as docs/reference/wire-format.md describes them.

Standard library only, because the phone imports it.
"""

import struct
import zlib
from dataclasses import dataclass
from typing import ClassVar, Self, TypeVar

from rppg import words
from rppg.errors import InputError
from rppg.readings import AlertKind, Limits, Motion, Presence, Reason, Status

VERSION = 1
MAX_BYTES = 20  # at the default MTU a longer notification is silently cut
SEQUENCES = 256
REVISIONS = 65536
WAVE_RATE_HZ = 25
WAVE_INDEXES = 65536
WAVE_PEAK = 127
MAX_WAVE_SAMPLES = 16
MAX_ALERTS = 8
MAX_PER_MIN = 6553.5
MAX_PAUSE_S = 65535
ROOM_PART_BYTES = 16
MAX_ROOM_PARTS = 16  # 64 characters of any script

# These numbers are the format: add to them, never change one. 0 is "none".
STATUS_CODES = {
    Status.ACQUIRING: 1,
    Status.MEASURING: 2,
    Status.HELD: 3,
    Status.NO_SIGNAL: 4,
    Status.ABSENT: 5,
}
MOTION_CODES = {Motion.STATIONARY: 1, Motion.MILD: 2, Motion.STRONG: 3, Motion.ABSENT: 4}
REASON_CODES = {
    Reason.WARMING_UP: 1,
    Reason.NO_SUBJECT: 2,
    Reason.TOO_DARK: 3,
    Reason.TOO_BRIGHT: 4,
    Reason.TOO_FAR: 5,
    Reason.MOVING: 6,
    Reason.FLICKER: 7,
    Reason.LOW_SAMPLE_RATE: 8,
    Reason.NO_DATA: 9,
    Reason.WEAK_PULSE: 10,
    Reason.NOT_WORN: 11,
    Reason.POOR_CONTACT: 12,
    Reason.SATURATED: 13,
    Reason.BELOW_RANGE: 14,
    Reason.ABOVE_RANGE: 15,
    Reason.NO_FACE: 16,
    Reason.TURNED_AWAY: 17,
    Reason.OTHER_MOVEMENT: 18,
    Reason.CAMERA_RELEASED: 19,
    Reason.UNEVEN_PULSE: 20,
}
PRESENCE_CODES = {Presence.FACE: 1, Presence.BODY: 2, Presence.NONE: 3}
SUBJECT_CODES = {"adult": 1, "child": 2, "infant": 3}
_BREATHING_CODES = {True: 1, False: 2}
ALERT_CODES = {
    AlertKind.PULSE_LOW: 1,
    AlertKind.PULSE_HIGH: 2,
    AlertKind.NO_BREATHING_MOTION: 3,
    AlertKind.ABSENT: 4,
    AlertKind.RESTLESS: 5,
    AlertKind.NO_SIGNAL: 6,
    AlertKind.CAMERA_LOST: 7,
    AlertKind.SENSOR_LOST: 8,
    AlertKind.RECORD_FAILED: 9,
    AlertKind.PAUSED: 10,
    AlertKind.PUSH_FAILED: 11,
    AlertKind.BROKER_LOST: 12,
    AlertKind.SOUND_FAILED: 13,
    AlertKind.OUTLET_FAILED: 14,
}
OTHER_ALERT = 31
"""The code of an alert that has none of its own, and the highest that fits."""

WITH_RATE = (Status.MEASURING, Status.HELD)

_HEADER_BYTES = 2
_VITALS = struct.Struct("<I5B2H")
_ACKNOWLEDGE = struct.Struct("<HB")
_DETAILS = struct.Struct("<4BH")
_PAUSE = struct.Struct("<HB")
_PROFILE = struct.Struct("<B3H")
_ROOM = struct.Struct("<2B")
_OFF = 0xFFFF
_AGE_STEPS = 255
_IN_MINUTES, _AUDIBLE, _ACKNOWLEDGED, _CODE_SHIFT = 1 << 8, 1 << 9, 1 << 10, 11

_Member = TypeVar("_Member")


class WireError(InputError):
    """Bytes are not a message, or a value does not fit one."""


class VersionError(WireError):
    """The other side speaks another version of the format."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Message:
    """What every message has. `Message.from_bytes` reads one of any type."""

    TYPE: ClassVar[int]
    sequence: int = 0
    """Counts all of a sender's messages, modulo 256."""

    def __post_init__(self) -> None:
        _check("sequence", self.sequence, 0, SEQUENCES - 1)
        self._validate()

    def to_bytes(self) -> bytes:
        return bytes([VERSION << 4 | self._type(), self.sequence]) + self._pack()

    @classmethod
    def from_bytes(cls, data: bytes | bytearray) -> Self:
        """Raises `WireError`, and nothing else, for bytes that are not such a message."""
        _check("length of the message", len(data), _HEADER_BYTES, MAX_BYTES)
        version, type_code = divmod(data[0], 16)
        if version != VERSION:
            raise VersionError(
                f"the other side speaks link version {version}, not {VERSION}: update the older one"
            )
        sequence, body = data[1], bytes(data[_HEADER_BYTES:])
        try:
            message = (
                _TYPES[type_code]._unpack(sequence, body)
                if type_code in _TYPES
                else Unknown(sequence=sequence, type_code=type_code, body=body)
            )
        except struct.error:
            raise WireError(f"a message of type {type_code} is cut short") from None
        if not isinstance(message, cls):
            raise WireError(f"expected {cls.__name__}, not {type(message).__name__}")
        return message

    def _type(self) -> int:
        return self.TYPE

    def _validate(self) -> None:
        raise NotImplementedError

    def _pack(self) -> bytes:
        raise NotImplementedError

    @classmethod
    def _unpack(cls, sequence: int, body: bytes) -> "Message":
        raise NotImplementedError


@dataclass(frozen=True, slots=True, kw_only=True)
class Vitals(Message):
    """One reading. Sent once a second, and never repeated."""

    TYPE = 1
    status: Status
    time_s: int = 0
    """Since the monitor started."""
    bpm: float | None = None
    quality: float = 0.0
    motion: Motion | None = None
    reason: Reason | None = None
    breaths_per_min: float | None = None
    synthetic: bool = False
    """From a simulated subject: a viewer must say so."""

    def _validate(self) -> None:
        _check("time_s", self.time_s, 0, 2**32 - 1)
        _check("quality", self.quality, 0, 1)
        for name, rate in (("bpm", self.bpm), ("breaths_per_min", self.breaths_per_min)):
            if rate is not None:
                _check(name, rate, 0.1, MAX_PER_MIN)
        if self.bpm is not None and self.status not in WITH_RATE:
            raise WireError(f"there can be no rate while the status is {self.status}")

    def _pack(self) -> bytes:
        return _VITALS.pack(
            self.time_s,
            self.synthetic,
            STATUS_CODES[self.status],
            MOTION_CODES.get(self.motion, 0) if self.motion else 0,
            REASON_CODES.get(self.reason, 0) if self.reason else 0,
            round(self.quality * 100),
            round((self.bpm or 0) * 10),
            round((self.breaths_per_min or 0) * 10),
        )

    @classmethod
    def _unpack(cls, sequence: int, body: bytes) -> Message:
        time_s, flags, code, motion, reason, quality, rate, breaths = _VITALS.unpack_from(body)
        # A status from a later monitor may qualify the rate in a way that we cannot show.
        status = _member(STATUS_CODES, code) or Status.NO_SIGNAL
        return cls(
            sequence=sequence,
            time_s=time_s,
            synthetic=bool(flags & 1),
            status=status,
            motion=_member(MOTION_CODES, motion),
            reason=_member(REASON_CODES, reason),
            quality=quality / 100,
            bpm=rate / 10 if rate and status in WITH_RATE else None,
            breaths_per_min=breaths / 10 or None,
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Wave(Message):
    """A run of the pulse wave at `WAVE_RATE_HZ`, scaled for display to within ±`WAVE_PEAK`."""

    TYPE = 2
    index: int = 0
    """Of the first sample, modulo 65536. A jump is a gap."""
    samples: tuple[int, ...]

    def _validate(self) -> None:
        _check("index", self.index, 0, WAVE_INDEXES - 1)
        _check("number of samples", len(self.samples), 1, MAX_WAVE_SAMPLES)
        for sample in self.samples:
            _check("sample", sample, -WAVE_PEAK, WAVE_PEAK)

    def _pack(self) -> bytes:
        return struct.pack(f"<H{len(self.samples)}b", self.index, *self.samples)

    @classmethod
    def _unpack(cls, sequence: int, body: bytes) -> Message:
        index, *samples = struct.unpack(f"<H{len(body[2:])}b", body)
        return cls(sequence=sequence, index=index, samples=tuple(samples))


@dataclass(frozen=True, slots=True, kw_only=True)
class RaisedAlert:
    """One entry of `Alerts`."""

    code: int
    """From `ALERT_CODES`, or one that only a later monitor knows."""
    age_s: int = 0
    """Travels exactly up to 255 s, then in whole minutes up to 255 min."""
    audible: bool = True
    acknowledged: bool = False

    def __post_init__(self) -> None:
        _check("alert code", self.code, 1, OTHER_ALERT)
        _check("age_s", self.age_s, 0, float("inf"))

    @property
    def kind(self) -> AlertKind | None:
        """None for an alert that this release does not know. It sounds like any other."""
        return _member(ALERT_CODES, self.code)

    @property
    def text(self) -> str:
        return self.kind.text if self.kind else words.UNKNOWN_ALERT

    @property
    def sounding(self) -> bool:
        return self.audible and not self.acknowledged

    def _to_word(self) -> int:
        age = self.age_s
        if age > _AGE_STEPS:
            age = _IN_MINUTES | min(age // 60, _AGE_STEPS)
        flags = self.audible * _AUDIBLE | self.acknowledged * _ACKNOWLEDGED
        return self.code << _CODE_SHIFT | flags | age

    @classmethod
    def _from_word(cls, word: int) -> Self:
        return cls(
            code=word >> _CODE_SHIFT or OTHER_ALERT,
            age_s=(word & _AGE_STEPS) * (60 if word & _IN_MINUTES else 1),
            audible=bool(word & _AUDIBLE),
            acknowledged=bool(word & _ACKNOWLEDGED),
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Alerts(Message):
    """All raised alerts, most urgent first. It replaces the set before, and comes each second."""

    TYPE = 3
    revision: int = 0
    """Changes when an alert is raised, cleared, silenced or sounds again. Not ordered."""
    alerts: tuple[RaisedAlert, ...] = ()

    def _validate(self) -> None:
        _check("revision", self.revision, 0, REVISIONS - 1)
        _check("number of alerts", len(self.alerts), 0, MAX_ALERTS)

    def _pack(self) -> bytes:
        fields = [self.revision, *(alert._to_word() for alert in self.alerts)]
        return struct.pack(f"<{len(fields)}H", *fields)

    @classmethod
    def _unpack(cls, sequence: int, body: bytes) -> Message:
        revision, *entries = struct.unpack(f"<H{len(body[2:]) // 2}H", body)
        alerts = tuple(map(RaisedAlert._from_word, entries))
        return cls(sequence=sequence, revision=revision, alerts=alerts)


@dataclass(frozen=True, slots=True, kw_only=True)
class Acknowledge(Message):
    """From the phone. Safe to repeat until `Alerts` shows that it has arrived."""

    TYPE = 4
    revision: int
    """Of the `Alerts` that the user saw. What began to sound after it is not silenced."""
    code: int | None = None
    """One alert of that set, or with None all of them."""

    def _validate(self) -> None:
        _check("revision", self.revision, 0, REVISIONS - 1)
        if self.code is not None:
            _check("alert code", self.code, 1, OTHER_ALERT)

    def _pack(self) -> bytes:
        return _ACKNOWLEDGE.pack(self.revision, self.code or 0)

    @classmethod
    def _unpack(cls, sequence: int, body: bytes) -> Message:
        revision, code = _ACKNOWLEDGE.unpack_from(body)
        return cls(sequence=sequence, revision=revision, code=code or None)


@dataclass(frozen=True, slots=True, kw_only=True)
class Details(Message):
    """What else is known of the reading in the `Vitals` that follows. 0.1.0 sends none."""

    TYPE = 5
    presence: Presence | None = None
    breathing_motion: bool | None = None
    subject: str = "adult"
    can_pause: bool = False
    breathing_seen: bool = False
    """As in the raised alerts, for their words."""
    pause_left_s: int = 0

    def _validate(self) -> None:
        _check("pause_left_s", self.pause_left_s, 0, MAX_PAUSE_S)

    def _pack(self) -> bytes:
        return _DETAILS.pack(
            self.can_pause | self.breathing_seen << 1,
            PRESENCE_CODES[self.presence] if self.presence else 0,
            0 if self.breathing_motion is None else _BREATHING_CODES[self.breathing_motion],
            SUBJECT_CODES.get(self.subject, 0),
            self.pause_left_s,
        )

    @classmethod
    def _unpack(cls, sequence: int, body: bytes) -> Message:
        flags, presence, breathing, subject, left_s = _DETAILS.unpack_from(body)
        return cls(
            sequence=sequence,
            presence=_member(PRESENCE_CODES, presence),
            breathing_motion=_member(_BREATHING_CODES, breathing),
            subject=_member(SUBJECT_CODES, subject) or "adult",
            can_pause=bool(flags & 1),
            breathing_seen=bool(flags & 2),
            pause_left_s=left_s,
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Pause(Message):
    """From the phone. Safe to repeat until `Alerts` shows that it has arrived."""

    TYPE = 6
    revision: int
    """Of the `Alerts` that the user saw. A pause is refused if that set has changed since."""
    paused: bool = True

    def _validate(self) -> None:
        _check("revision", self.revision, 0, REVISIONS - 1)

    def _pack(self) -> bytes:
        return _PAUSE.pack(self.revision, self.paused)

    @classmethod
    def _unpack(cls, sequence: int, body: bytes) -> Message:
        revision, paused = _PAUSE.unpack_from(body)
        return cls(sequence=sequence, revision=revision, paused=paused == 1)


@dataclass(frozen=True, slots=True, kw_only=True)
class Profile(Message):
    """Who is taken to be watched, and the limits in force. Sent each second; 0.1.0 sends none."""

    TYPE = 7
    subject: str | None
    """None for a profile that only a later monitor knows."""
    limits: Limits

    def _values(self) -> tuple[float | None, ...]:
        return self.limits.low_bpm, self.limits.high_bpm, self.limits.no_breathing_s

    def _validate(self) -> None:
        for value in self._values():
            _check("limit", value or 0, 0, (_OFF - 1) / 10)

    def _pack(self) -> bytes:
        tenths = (_OFF if value is None else round(value * 10) for value in self._values())
        return _PROFILE.pack(SUBJECT_CODES.get(self.subject or "", 0), *tenths)

    @classmethod
    def _unpack(cls, sequence: int, body: bytes) -> Message:
        subject, *tenths = _PROFILE.unpack_from(body)
        low, high, pause = (None if value == _OFF else value / 10 for value in tenths)
        limits = Limits(low_bpm=low, high_bpm=high, no_breathing_s=pause)
        return cls(sequence=sequence, subject=_member(SUBJECT_CODES, subject), limits=limits)


@dataclass(frozen=True, slots=True, kw_only=True)
class Room(Message):
    """A part of the room's name in UTF-8. The parts come in turn, one a second, without end."""

    TYPE = 8
    index: int = 0
    last: int = 0
    check: int
    """The low byte of the whole name's CRC-32, which keeps the parts of two names apart."""
    text: bytes

    @classmethod
    def parts_of(cls, name: str) -> list[Self]:
        data = name.encode()[: MAX_ROOM_PARTS * ROOM_PART_BYTES]
        texts = [data[at : at + ROOM_PART_BYTES] for at in range(0, len(data), ROOM_PART_BYTES)]
        return [
            cls(index=index, last=len(texts) - 1, check=zlib.crc32(data) & 0xFF, text=text)
            for index, text in enumerate(texts)
        ]

    def _validate(self) -> None:
        _check("last part", self.last, 0, MAX_ROOM_PARTS - 1)
        _check("part", self.index, 0, self.last)
        _check("check", self.check, 0, 0xFF)
        _check("length of the part", len(self.text), 1, ROOM_PART_BYTES)

    def _pack(self) -> bytes:
        return _ROOM.pack(self.index << 4 | self.last, self.check) + self.text

    @classmethod
    def _unpack(cls, sequence: int, body: bytes) -> Message:
        place, check = _ROOM.unpack_from(body)
        index, last = divmod(place, 16)
        return cls(sequence=sequence, index=index, last=last, check=check, text=body[_ROOM.size :])


@dataclass(frozen=True, slots=True, kw_only=True)
class Unknown(Message):
    """A type from a later release. Count its sequence number, and otherwise ignore it."""

    type_code: int
    body: bytes = b""

    def _type(self) -> int:
        return self.type_code

    def _validate(self) -> None:
        _check("type", self.type_code, 0, 15)
        _check("length of the body", len(self.body), 0, MAX_BYTES - _HEADER_BYTES)

    def _pack(self) -> bytes:
        return self.body


_TYPES: dict[int, type[Message]] = {
    t.TYPE: t for t in (Vitals, Wave, Alerts, Acknowledge, Details, Pause, Profile, Room)
}


def lost_between(earlier: int, later: int) -> int:
    """How many messages are missing between two sequence numbers."""
    return (later - earlier - 1) % SEQUENCES


def _member(codes: dict[_Member, int], code: int) -> _Member | None:
    return next((member for member, number in codes.items() if number == code), None)


def _check(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:  # also refuses NaN
        raise WireError(f"{name} is {value}: it must be from {low} to {high}")
