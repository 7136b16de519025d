"""Who is being watched, and what rates are plausible for them."""

from dataclasses import dataclass

from rppg.errors import InputError


@dataclass(frozen=True, slots=True)
class Subject:
    """A profile: the range in which the pulse is sought."""

    name: str
    min_bpm: float
    max_bpm: float


SUBJECTS = {
    subject.name: subject
    for subject in (
        Subject("adult", 40, 200),
        Subject("child", 50, 240),
        Subject("infant", 50, 240),
    )
}


def subject_named(name: str) -> Subject:
    """Look a profile up by its name."""
    if name not in SUBJECTS:
        raise InputError(f"unknown subject {name!r}: choose one of {', '.join(SUBJECTS)}")
    return SUBJECTS[name]
