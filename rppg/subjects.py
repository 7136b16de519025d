"""Who is being watched, and what rates are plausible for them."""

from dataclasses import dataclass

from rppg.errors import InputError


@dataclass(frozen=True, slots=True)
class Subject:
    """A profile: the range in which the pulse is sought."""

    name: str
    min_bpm: float
    max_bpm: float
    fastest_breaths_per_min: float = 40
    """A line up to this rate must prove that it is a pulse."""


SUBJECTS = {
    subject.name: subject
    for subject in (
        Subject("adult", 30, 200),
        Subject("child", 30, 240, 50),
        Subject("infant", 30, 240, 68),
    )
}
SLEEPERS = ("child", "infant")
"""Watched by somebody else, in any pose and mostly with no pulse to see: breathing leads."""


def is_multiple(bpm: float, of_bpm: float, tolerance: float) -> bool:
    """Whether a rate is, to within a share of it, a harmonic that a beat at another rate has."""
    return any(abs(bpm - times * of_bpm) < tolerance * bpm for times in (2, 3, 4))


def subject_named(name: str) -> Subject:
    """Look a profile up by its name."""
    if name not in SUBJECTS:
        raise InputError(f"unknown subject {name!r}: choose one of {', '.join(SUBJECTS)}")
    return SUBJECTS[name]
