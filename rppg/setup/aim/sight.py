"""What the aiming page says of a reading: what is found, and what to change."""

from dataclasses import dataclass

from rppg import words
from rppg.readings import Presence, Reading, Reason, Status
from rppg.subjects import SLEEPERS

SEARCH_S = 25
"""Breathing is found within about 15 s, and a faint pulse takes longer."""


@dataclass(frozen=True, slots=True)
class Sign:
    found: bool
    text: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Sight:
    face: Sign
    breathing: Sign
    pulse: Sign
    advice: str
    good: bool = False
    """Enough is seen to watch with."""


def blind(advice: str) -> Sight:
    unknown = Sign(False, "Waiting")
    return Sight(face=unknown, breathing=unknown, pulse=unknown, advice=advice)


def sight_of(reading: Reading, subject: str) -> Sight:
    if reading.reason is Reason.NO_DATA:
        return blind("No picture is arriving. Check the camera's power and network.")
    searching = reading.time_s < SEARCH_S
    missing = Sign(False, "Looking" if searching else "Not seen")
    face = Sign(True, "Found") if reading.presence is Presence.FACE else missing
    breathing = pulse = missing
    if reading.breathing_seen:
        rate = reading.breaths_per_min
        breathing = Sign(True, f"{rate:.0f} a min" if rate else "Motion seen")
    if reading.status is Status.MEASURING:
        pulse = Sign(True, f"{reading.bpm:.0f} bpm")
    # Any stirring counts as motion, so only a rate shows that the breathing itself is in view.
    enough = reading.breaths_per_min is not None if subject in SLEEPERS else pulse.found
    good = enough and reading.reason is not Reason.OTHER_MOVEMENT
    advice = _praise(reading, subject) if good else _remedy(reading, subject, searching=searching)
    return Sight(face=face, breathing=breathing, pulse=pulse, advice=advice, good=good)


def _praise(reading: Reading, subject: str) -> str:
    if reading.presence is not Presence.FACE:
        return "Breathing is seen, which is enough to watch. A pulse needs the face in the box too."
    if reading.bpm is None and reading.reason not in (None, Reason.WARMING_UP):
        return f"Breathing is seen, which is enough to watch. {_hint(reading, subject)}"
    return "This is a good view."


def _remedy(reading: Reading, subject: str, *, searching: bool) -> str:
    if reading.reason is Reason.OTHER_MOVEMENT:
        return "Something else moves. Draw the box so that fans, curtains and toys are outside it."
    if reading.reason in (Reason.TOO_DARK, Reason.TOO_BRIGHT, Reason.MOVING):
        return _hint(reading, subject)
    if searching:
        return f"Looking. Leave the camera still for up to {SEARCH_S} seconds."
    if reading.presence not in (Presence.FACE, Presence.BODY):
        return "Nobody is found. Get the face and chest inside the box, or move the camera closer."
    if subject in SLEEPERS:
        return "No steady breathing is seen. Get the chest inside the box, or move the camera in."
    return _hint(reading, subject)


def _hint(reading: Reading, subject: str) -> str:
    return words.hint(reading.reason or Reason.WEAK_PULSE, subject) + "."
