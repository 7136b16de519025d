"""Readings gathered by the minute, and the spells and figures that the minutes make."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from rppg.journal.values import Figures, Spell, State
from rppg.record.store import Recording, Store

RULES = 2
"""Raise it with any change to this file's results, so that stored figures are worked out anew."""

_RESTLESS_SHARE = 0.25  # of a minute: a twitch or one turn takes less
_GAP_S = 2  # two runs' readings can be a second apart with nothing missed
_UNSEEN_S = 120  # a restart or a hand before the lens is not known to have ended a sitting
_LEAST_RATES = 10  # seconds with a rate: fewer come from a single window of the signal

_NO_DATA = "ifnull(reason, '') IN ('no_data', 'camera_released')"
# Darkness and a lost camera also show nobody, but do not show that nobody is there.
_NO_VIEW = f"({_NO_DATA} OR ifnull(reason, '') IN ('too_dark', 'too_bright'))"
_NOBODY = "(status = 'absent' OR reason IS 'not_worn')"
_MOVING = "ifnull(motion, '') IN ('mild', 'strong')"
_SIGN = f"(coalesce(bpm, breaths_per_min, breathing_motion) IS NOT NULL OR {_MOVING})"
_AT_REST = f"status = 'measuring' AND NOT {_MOVING}"
_CELLS = f"""min(time_s) - 1, max(time_s), count(*),
    sum(NOT {_NOBODY} AND NOT {_NO_DATA}),
    sum({_NOBODY} AND NOT {_NO_VIEW}),
    sum(CASE WHEN {_NOBODY} THEN {_NO_VIEW} ELSE NOT {_SIGN} END),
    sum({_MOVING}), count(motion),
    avg(CASE WHEN status = 'measuring' THEN bpm END),
    avg(CASE WHEN {_AT_REST} THEN bpm END), sum({_AT_REST}),
    avg(breaths_per_min), count(breaths_per_min)"""


@dataclass(frozen=True, slots=True)
class Minute:
    """As much of a minute on the clock as one run covered."""

    start_s: float
    end_s: float
    watched_s: int
    present_s: int
    away_s: int
    blind_s: int
    moving_s: int
    motion_known_s: int
    bpm: float | None
    resting_bpm: float | None
    resting_s: int
    breaths_per_min: float | None
    breathing_s: int

    @property
    def state(self) -> State:
        if 2 * self.blind_s > self.watched_s:
            return "blind"
        if self.away_s > self.present_s:
            return "away"
        if not self.motion_known_s:
            return "present"
        return "restless" if self.moving_s >= _RESTLESS_SHARE * self.watched_s else "settled"


def read_minutes(
    store: Store, recordings: Iterable[Recording], start_s: float, end_s: float
) -> list[Minute]:
    """In order. Where two runs watched at once, the one that saw more stands for both."""
    found = []
    for recording in recordings:
        zero_s = recording.started.timestamp()
        # A reading stands for the second before it, and lies where the middle of that does.
        minute = f"CAST((time_s + {zero_s % 60 + 59.5}) / 60 AS INTEGER)"
        within_s = (start_s - zero_s + 0.5, end_s - zero_s + 0.5)
        for first_s, last_s, *rest in store.grouped(recording, _CELLS, minute, within_s):
            found.append(Minute(zero_s + first_s, zero_s + last_s, *rest))
    minutes: list[Minute] = []
    for each in sorted(found, key=lambda each: each.start_s):
        if minutes and each.start_s < minutes[-1].end_s - _GAP_S:
            minutes[-1] = max(minutes[-1], each, key=lambda m: m.watched_s - m.blind_s / 2)
        else:
            minutes.append(each)
    return minutes


def spells_of(minutes: Iterable[Minute]) -> list[Spell]:
    spells: list[Spell] = []
    for minute in minutes:
        start_s, state = minute.start_s, minute.state
        if spells and start_s - spells[-1].end_s > _GAP_S:
            spells.append(Spell(spells[-1].end_s, start_s, "off"))
        elif spells:
            start_s = spells.pop().start_s if spells[-1].state == state else spells[-1].end_s
        spells.append(Spell(start_s, minute.end_s, state))
    return spells


def figures_of(minutes: Sequence[Minute]) -> Figures:
    spells = spells_of(minutes)
    start_s, end_s = minutes[0].start_s, minutes[-1].end_s
    watched_s = sum(m.watched_s for m in minutes)
    settled_s = [spell.end_s - spell.start_s for spell in spells if spell.state == "settled"]
    return Figures(
        start_s=start_s,
        end_s=end_s,
        watched_s=watched_s,
        off_s=max(0, round(end_s - start_s - watched_s)),
        blind_s=sum(m.blind_s for m in minutes),
        present_s=sum(m.present_s for m in minutes),
        settled_s=sum(m.present_s for m in minutes if m.state == "settled"),
        restless_s=sum(m.present_s for m in minutes if m.state == "restless"),
        restless_spells=sum(spell.state == "restless" for spell in spells),
        longest_settled_s=round(max(settled_s, default=0)),
        longest_present_s=_longest_sitting_s(minutes),
        bpm=_typical([(m.resting_bpm, m.resting_s) for m in minutes]),
        breaths_per_min=_typical([(m.breaths_per_min, m.breathing_s) for m in minutes]),
    )


def _longest_sitting_s(minutes: Iterable[Minute]) -> int:
    """A short gap does not end a sitting, and is no part of its length either."""
    longest_s, sitting_s, seen_s = 0, 0, None
    for minute in minutes:
        if minute.away_s > minute.present_s:
            seen_s = None
        elif minute.present_s:
            if seen_s is None or minute.start_s - seen_s > _UNSEEN_S:
                sitting_s = 0
            sitting_s += minute.present_s
            seen_s = minute.start_s + minute.present_s
            longest_s = max(longest_s, sitting_s)
    return longest_s


def _typical(rates: Sequence[tuple[float | None, int]]) -> float | None:
    """The median, with each minute counting for as many seconds as it had a rate."""
    seconds = [rate for rate, count in rates if rate is not None for _ in range(count)]
    return round(median(seconds), 1) if len(seconds) >= _LEAST_RATES else None
