"""The words for statuses, motion, reasons and alerts, on every screen and in every message.

Standard library only, because the phone imports it. Keys are the values of the enums in
`rppg.readings`, which takes its own words from here.
"""

import math
from dataclasses import dataclass
from typing import Protocol

from rppg.subjects import SLEEPERS

STATUSES = {
    "acquiring": "Acquiring",
    "measuring": "Measuring",
    "held": "Held",
    "no_signal": "No signal",
    "absent": "Absent",
}
MOTIONS = {
    "stationary": "Stationary",
    "mild": "Mild motion",
    "strong": "Strong motion",
    "absent": "Nobody in view",
}
SHORT_MOTIONS = {"stationary": "Stationary", "mild": "Mild", "strong": "Strong", "absent": "Absent"}
"""For under a heading that says "motion"."""
PRESENCES = {"face": "The face", "body": "The body, without the face", "none": "Nobody"}
ALERTS = {
    "pulse_low": "Pulse low",
    "pulse_high": "Pulse high",
    "no_breathing_motion": "No breathing motion seen",
    "absent": "Out of view or face covered",
    "restless": "Restless",
    "no_signal": "Cannot measure",
    "camera_lost": "Camera lost",
    "sensor_lost": "Sensor lost",
    "record_failed": "Cannot save the record",
    "paused": "Alerts paused",
    "push_failed": "Cannot push alerts",
    "broker_lost": "MQTT broker lost",
    "sound_failed": "The monitor has no sound",
    "outlet_failed": "Dashboard or other output failed",
}
ALERTS_WITH_BREATHING = {
    "absent": "Face may be covered; breathing seen",
    "no_signal": "Breathing seen; no pulse visible",
}
UNKNOWN_ALERT = "Alert: check the monitor"
INFANT_NOTICE = (
    "This is not a medical device and does not prevent SIDS. "
    "It can miss an emergency: never rely on it in place of safe sleep and your own checks."
)
NO_PULSE = "Not visible"
"""In the pulse's place, while breathing leads."""
PAUSE, RESUME = "Pause alerts", "Resume alerts"
RELEASED = "Camera released"
BREAK = "Time for a break?"
PAUSE_FAILED = "The monitor did not take that: try again"

_HINTS = {
    "warming_up": "Looking for a pulse",
    "no_subject": "No face in view",
    "too_dark": "Too dark: add light",
    "too_bright": "Too bright: move out of direct light",
    "too_far": "Move closer",
    "moving": "Hold still",
    "flicker": "The light flickers: try another lamp",
    "low_sample_rate": "Too few frames a second: add light or lower the resolution",
    "no_data": "No data is arriving: check the source",
    "weak_pulse": "No clear pulse: try brighter, steadier light",
    "not_worn": "The sensor is not on the skin: put it on",
    "saturated": "The sensor is saturated: shade it from bright light",
    "poor_contact": "No clear pulse: wear the sensor snugly on warm skin",
    "below_range": "The pulse seems slower than can be measured",
    "above_range": "The pulse seems faster than can be measured",
    "uneven_pulse": "The pulse is too uneven to count",
    "no_face": "The face is not in view",
    "turned_away": "The face has turned away",
    "other_movement": "Something else moves in view: stop it, or watch a smaller area",
    "camera_released": "Camera released: nobody is being watched",
}
# Whoever reads these is not the one in the picture, and wants that one to sleep on.
_SLEEPER_HINTS = {
    "no_subject": "Nobody in view",
    "too_dark": "Too dark to see a pulse: infrared light helps",
    "too_bright": "Too bright: turn the lamp away",
    "too_far": "Too far to see a pulse: zoom in if the camera can",
    "moving": "Moving: waiting for a calm moment",
    "low_sample_rate": "Too few frames a second for a pulse: check the camera's settings",
    "weak_pulse": "No pulse is visible to the camera",
    "not_worn": "The sensor is not on the skin: check that it is in place",
    "poor_contact": "No clear pulse: check that the sensor sits snugly",
}
_PASSED = {"pulse_low": "Below limit", "pulse_high": "Above limit"}
_CAUSES = {"moving": "Moving", "too_far": "Too far away"}
# A pulse that is seen, but is out of range, is never something to be calm about.
_PULSE_COMES_FIRST = ("below_range", "above_range")


class Seen(Protocol):
    """What the words need of a `Reading`."""

    @property
    def status(self) -> str: ...
    @property
    def bpm(self) -> float | None: ...
    @property
    def motion(self) -> str | None: ...
    @property
    def reason(self) -> str | None: ...
    @property
    def presence(self) -> str | None: ...
    @property
    def breathing_motion(self) -> bool | None: ...
    @property
    def breathing_seen(self) -> bool: ...


class Bounds(Protocol):
    """What the words need of `Limits`."""

    @property
    def low_bpm(self) -> float | None: ...
    @property
    def high_bpm(self) -> float | None: ...
    @property
    def no_breathing_s(self) -> float | None: ...


@dataclass(frozen=True, slots=True, kw_only=True)
class Headline:
    """What a screen says first about a reading."""

    breathing_leads: bool
    """The large number is breathing, and the pulse takes the small place."""
    status: str
    calm: bool
    """Whether the number that leads is being seen now."""
    hint: str
    """Empty while the pulse is measured."""
    breathing: str
    """For where a rate of breathing would stand, when there is none; empty if nothing is known."""
    alarming: bool = False
    """The pulse is at or beyond a limit, whether or not its alert has been raised yet."""


def headline(reading: Seen, subject: str, limits: Bounds | None = None) -> Headline:
    # Through a harmless pause or a turn too: a screen that keeps swapping is hard to read.
    leads = (
        reading.bpm is None
        and reading.reason not in _PULSE_COMES_FIRST
        and (reading.presence == "body" or (reading.presence == "face" and subject in SLEEPERS))
    )
    status, breathing = STATUSES[reading.status], ""
    if reading.breathing_motion is not None:
        breathing = "Motion seen" if reading.breathing_motion else "No motion seen"
    if leads and reading.breathing_seen:
        status = "Moving" if reading.motion == "strong" else "Breathing"
    elif leads:
        status = breathing or status
    if reading.reason == "camera_released":
        status = RELEASED
    passed = beyond(reading.bpm, limits)
    if passed and reading.status == "measuring":  # a held rate must still say that it is old
        status = _PASSED[passed]
    return Headline(
        breathing_leads=leads,
        status=status,
        calm=reading.breathing_seen if leads else reading.status == "measuring",
        hint=hint(reading.reason, subject) if reading.reason else "",
        breathing=breathing,
        alarming=bool(passed) or reading.reason in _PULSE_COMES_FIRST,
    )


def beyond(bpm: float | None, limits: Bounds | None) -> str | None:
    """The kind of alert that a rate counts towards. As there, it is the rounded rate."""
    if bpm is None or limits is None:
        return None
    if limits.low_bpm and round(bpm) <= limits.low_bpm:
        return "pulse_low"
    return "pulse_high" if limits.high_bpm and round(bpm) >= limits.high_bpm else None


def hint(reason: str, subject: str = "adult") -> str:
    """Why there is no fresh rate, with what the reader could do about it."""
    return (_SLEEPER_HINTS.get(reason) if subject in SLEEPERS else None) or _HINTS[reason]


def cause(reason: str, subject: str) -> str:
    """The same with no advice, for looking back."""
    return _CAUSES.get(reason) or hint(reason, subject).partition(":")[0]


def alert(kind: str, *, breathing_seen: bool = False) -> str:
    return (ALERTS_WITH_BREATHING.get(kind) if breathing_seen else None) or ALERTS[kind]


def profile(subject: str, limits: Bounds | None, *, brief: bool = False) -> str:
    """Who is taken to be watched, and where the alerts begin. ASCII, for any font or console."""
    if limits is None:
        return subject.capitalize()
    low, high = limits.low_bpm, limits.high_bpm
    if low and high:
        pulse = f"{low:g}-{high:g} bpm"
    elif low or high:
        pulse = f"over {low:g} bpm" if low else f"under {high:g} bpm"
    else:
        pulse = "alerts off"
    if brief:
        return f"{subject.capitalize()} {pulse}"
    breathing = ""
    if limits.no_breathing_s is not None:
        breathing = f", breathing pause {limits.no_breathing_s:g} s"
    elif subject in SLEEPERS:
        breathing = ", no breathing alarm"
    return f"{subject.capitalize()} limits: pulse {pulse}{breathing}"


def pause_note(left_s: float) -> str:
    return f"until the sleeper has settled, {max(1, math.ceil(left_s / 60))} min at most"
