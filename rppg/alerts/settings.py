"""Checks a user's `[alerts]` table and lays it over a profile."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, replace
from difflib import get_close_matches
from typing import Any

from rppg.alerts.profiles import ACKNOWLEDGE_S, PAUSE_S, PROFILES, REPEAT_S, Rule
from rppg.errors import InputError
from rppg.readings import AlertKind
from rppg.subjects import SLEEPERS, Subject, subject_named

HYSTERESIS_BPM = 4.0
"""How far back inside its limit a rate must come: about the error of a camera's rate."""

# Anything longer is a mistake of unit, or a way to turn an alert off without saying so.
_LONGEST_S = 3600
_LONGEST_REPEAT_S = 600


@dataclass(frozen=True, slots=True)
class Settings:
    """A rule for each kind of alert that can be set."""

    rules: Mapping[AlertKind, Rule]
    acknowledge_s: float
    pause_s: float = PAUSE_S
    repeat_s: float = REPEAT_S
    rolls_freely: bool = False
    by_breathing: bool = False


def settings_for(subject: str, table: Mapping[str, object]) -> Settings:
    """The profile's settings with the changes in `table`. Raises `InputError` for a bad one."""
    profile = subject_named(subject)
    defaults = PROFILES[subject]
    _check_keys(
        "alerts", table, [*defaults, "acknowledge_s", "pause_s", "repeat_s", "rolls_freely"]
    )
    rules = {
        kind: _changed(rule, f"alerts.{kind}", table.get(kind, {}), profile)
        for kind, rule in defaults.items()
    }
    low, high = rules[AlertKind.PULSE_LOW].limit_bpm, rules[AlertKind.PULSE_HIGH].limit_bpm
    if low and high and high - low <= 2 * HYSTERESIS_BPM:
        raise InputError(
            f"the pulse limits {low:g} and {high:g} bpm leave no normal range: "
            f"put the high one more than {2 * HYSTERESIS_BPM:g} above the low one"
        )
    silence_s = table.get("acknowledge_s", ACKNOWLEDGE_S)
    return Settings(
        rules,
        acknowledge_s=_number("alerts.acknowledge_s", silence_s, 1, _LONGEST_S),
        pause_s=_number("alerts.pause_s", table.get("pause_s", PAUSE_S), 1, _LONGEST_S),
        repeat_s=_number("alerts.repeat_s", table.get("repeat_s", REPEAT_S), 1, _LONGEST_REPEAT_S),
        rolls_freely=_switch("alerts.rolls_freely", table.get("rolls_freely", False)),
        by_breathing=subject in SLEEPERS,
    )


def _changed(rule: Rule, place: str, table: object, profile: Subject) -> Rule:
    if not isinstance(table, Mapping):
        raise InputError(f"{place} is not a table: write its settings under [{place}]")
    _check_keys(place, table, [key for key, value in asdict(rule).items() if value is not None])
    # A limit outside the range in which the pulse is sought could never be reached.
    ranges = {"delay_s": (0.0, _LONGEST_S), "limit_bpm": (profile.min_bpm, profile.max_bpm)}
    changes: dict[str, Any] = {
        key: _number(f"{place}.{key}", value, *ranges[key])
        if key in ranges
        else _switch(f"{place}.{key}", value)
        for key, value in table.items()
    }
    return replace(rule, **changes)


def _check_keys(place: str, table: Mapping[str, object], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            near = get_close_matches(str(key).lower(), known, n=1)
            remedy = f"did you mean {near[0]}?" if near else f"choose from {', '.join(known)}"
            raise InputError(f"unknown setting {key!r:.40} in [{place}]: {remedy}")


def _number(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{name} is {value!r:.40}: give a plain number from {low:g} to {high:g}")
    return float(value)


def _switch(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} is {value!r:.40}: write true or false, without quotes")
    return value
