"""What the journal hands out. Moments (`start_s`, `end_s`, `time_s`) are seconds since 1970."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal

from rppg.readings import Reading

Kind = Literal["night", "day"]
State = Literal["settled", "restless", "present", "away", "blind", "off"]
"""`present` is for a sensor that cannot tell motion, and `off` is a gap between runs."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Figures:
    """What the readings of a night or a day come to."""

    start_s: float
    end_s: float
    watched_s: int
    """For how long the monitor ran."""
    off_s: int
    """The gaps between `start_s` and `end_s`, when it did not."""
    blind_s: int
    """It ran, but saw no pulse, no breathing and no movement, nor that nobody was there."""
    present_s: int
    settled_s: int
    restless_s: int
    restless_spells: int
    longest_settled_s: int
    longest_present_s: int
    """At a desk, the longest unbroken sitting."""
    bpm: float | None
    """At rest: the median over the minutes of the rates measured in stillness."""
    breaths_per_min: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Day(Figures):
    """One subject in one room, from noon to noon or from midnight to midnight."""

    date: str
    """Such as `2026-03-28`. A night has the date of its evening."""
    kind: Kind
    room: str | None
    subject: str
    sensor: str
    synthetic: bool
    recordings: tuple[int, ...]
    alert_counts: Mapping[str, int]
    """How many of each kind began. A pause is no alert."""
    paused_s: int
    usual_bpm: float | None = None
    """Over the weeks before; None until there are enough of them."""
    usual_breaths_per_min: float | None = None
    title: str = ""
    lines: tuple[str, ...] = ()
    """The figures as a few plain sentences."""


@dataclass(frozen=True, slots=True)
class Spell:
    start_s: float
    end_s: float
    state: State


@dataclass(frozen=True, slots=True)
class Point:
    """The mean rates of the minute around a moment."""

    time_s: float
    bpm: float | None
    breaths_per_min: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Episode:
    """An alert from its beginning to its end, or a pause."""

    kind: str
    text: str
    start_s: float
    end_s: float
    cleared: bool
    """False if it was still raised when its run ended, or is now."""
    acknowledged_s: float | None
    """When it was first silenced."""
    recording: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Timeline:
    day: Day
    spells: tuple[Spell, ...]
    """In order, from the day's start to its end, good to a minute."""
    names: Mapping[State, str]
    """What each state is called here."""
    points: tuple[Point, ...]
    """A line through them must break at None, and where two are over 90 s apart."""
    alerts: tuple[Episode, ...]
    hours: tuple[tuple[float, str], ...]
    """Each full hour, with what the local clock said."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Recent:
    """Oldest first. Here the `time_s` of a reading is since 1970 too."""

    readings: tuple[Reading, ...]
    alerts: tuple[Episode, ...]


def plain(value: object) -> Any:
    """Any of these, or a list of them, as what `json.dumps` takes."""
    if is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if value != value else value  # JSON has no NaN
