"""What a table given to `rppg hrv` holds. What no label states is announced, or asked for."""

import logging
import re
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.contact.sources.columns import recognise
from rppg.contact.sources.exports import empatica_clock
from rppg.contact.sources.source import SAMPLE_RATES_HZ
from rppg.errors import InputError
from rppg.tables import Column, Table
from rppg.tables.columns import SECONDS_PER_UNIT

log = logging.getLogger(__name__)

INTERVALS_S = (0.2, 3.0)
"""300 to 20 bpm: under a factor of 1000, so that only one unit fits."""
_INTERVAL = re.compile(
    r"((rri?|r_r|nni?|ibi|ppi?|bbi|beat|inter_?beat|pulse)_?)?intervals?|(rr|nn|ibi|pp|bb)i?s?|r_r"
)
_BEAT_TIME = re.compile(r"(beats?|r_?peaks?|peaks?|onsets?)(_?time(_?stamp)?s?)?")
_RATE = re.compile(r"(.*_)?(bpm|hr|heart_?rate|rate|status)(_.*)?")
_COLOUR_TRACES = ({"time", "red", "green", "blue"}, {"time", "nir"})
_MOSTLY = 0.9
"""Of the steps in a list of times, rise. Intervals do not, even as the heart slows."""
_SMOOTH_STEP = 0.25
"""A step this small against the spread means over 25 values to a cycle..."""
_WIDE_SPREAD = 0.08
"""...and with swings this wide, again and again, that is more like a pulse wave than a heart."""


@dataclass(frozen=True, slots=True)
class BeatColumns:
    """At least one of them."""

    time: Column | None
    interval: Column | None


def beat_columns(table: Table, kind: str | None) -> BeatColumns | None:
    """None for a pulse wave. `kind` is `--kind`."""
    found = recognise(table.columns, table.name)
    interval = _named(table, _INTERVAL)
    time = found.time or _named(table, _BEAT_TIME)
    if any(names <= {each.name for each in table.columns} for names in _COLOUR_TRACES):
        raise InputError(
            f"{table.name} is a camera's colour trace; find its beats first with "
            "'rppg analyze --beats FILE', or for a worn sensor give --kind pulse"
        )
    if kind == "intervals":
        return BeatColumns(time if interval else None, interval or _only(table))
    if kind == "beats":
        return BeatColumns(time or _only(table), None)
    if interval and interval.unit != "bpm":
        return None if found.has_pulse and _is_fast(table, time) else BeatColumns(time, interval)
    if found.has_pulse or empatica_clock(table):
        return None
    return _unlabelled(table, time)


def unit_of(values: Floats, column: Column, where: str) -> float:
    """Seconds in one unit of a column of intervals."""
    positive = values[values > 0]
    if not len(positive):
        raise InputError(f"{where}: {column.label} holds no interval; give the time between beats")
    usual, (low, high) = float(np.median(positive)), INTERVALS_S
    stated = column.unit if column.unit in SECONDS_PER_UNIT else None
    for unit in [stated] if stated else ["s", "ms"]:
        if low <= usual * SECONDS_PER_UNIT[unit] <= high:
            if not stated:
                log.warning(
                    "%s: reading %s as intervals in %s, about %.0f bpm; "
                    "if it is a pulse wave, give --rate",
                    *(where, column.label, unit, 60 / usual / SECONDS_PER_UNIT[unit]),
                )
            return SECONDS_PER_UNIT[unit]
    raise InputError(
        f"{where}: {column.label} is about {usual:g}{f' {stated}' if stated else ''}, which is no "
        "interval between beats; give intervals in s or ms, or for a pulse wave give --rate"
    )


def only_rises(values: Floats) -> bool:
    """As the times of beats do."""
    steps = np.diff(values)
    rises = len(steps) > 1 and np.mean(steps > 0) > _MOSTLY
    return bool(rises and np.median(steps) >= INTERVALS_S[0])


def _named(table: Table, pattern: re.Pattern[str]) -> Column | None:
    found = [each for each in table.columns if pattern.fullmatch(each.name)]
    if len(found) > 1:
        raise InputError(
            f"{table.name}: cannot tell whether to read {found[0].label!r} or "
            f"{found[1].label!r}; rename or remove one"
        )
    return found[0] if found else None


def _numeric(table: Table) -> list[Column]:
    """Without words, empty columns and row numbers."""
    previews = {each: _known(table.preview(each)) for each in table.columns}
    filled = [each for each, values in previews.items() if len(values) or table.holds_stamps(each)]
    return [each for each in filled if not _counts(previews[each])] or filled


def _only(table: Table) -> Column:
    columns = _numeric(table)
    if len(columns) != 1:
        raise InputError(
            f"{table.name}: cannot tell which column to read; "
            "head it interval_s, interval_ms or time_s"
        )
    return columns[0]


def _unlabelled(table: Table, time: Column | None) -> BeatColumns | None:
    columns = _numeric(table) or list(table.columns[:1])
    if rate := next((c for c in columns if _RATE.fullmatch(c.name) or c.unit == "bpm"), None):
        raise InputError(
            f"{table.name} holds rates ({rate.label}), which are averaged over beats; "
            "give the beats, as written by --beats"
        )
    if len(columns) == 1:
        return _single(table, columns[0], time)
    if _is_fast(table, time or columns[0]):
        return None
    if len(columns) == 2 and _steps_of(*map(table.preview, columns)):
        log.warning("%s: reading %s as the times of beats", table.name, columns[0].label)
        return BeatColumns(columns[0], columns[1])
    if time and not _even(table.preview(time)):
        log.warning("%s: reading only %s, as the times of beats", table.name, time.label)
        return BeatColumns(time, None)
    raise InputError(
        f"{table.name}: cannot tell what its columns hold; head one interval_s, interval_ms or "
        "ppg, or give --kind"
    )


def _single(table: Table, column: Column, time: Column | None) -> BeatColumns:
    values = _known(table.preview(column))
    if table.holds_stamps(column) or only_rises(values):
        if column is not time:
            log.warning(
                "%s: %s only rises, so it is read as the times of beats; if not, give --kind",
                *(table.name, column.label),
            )
        return BeatColumns(column, None)
    if column is time and not _is_unit(column):
        return BeatColumns(column, None)
    if not _is_unit(column) and not column.unit and _looks_like_wave(values):
        raise InputError(
            f"{table.name} may be a pulse wave or a list of intervals; "
            "give --rate HZ or --kind intervals"
        )
    return BeatColumns(None, column)


def _is_unit(column: Column) -> bool:
    """A heading such as `ms` says nothing of what is measured in it."""
    return column.name in ("s", "sec", "secs", "seconds", "ms", "msec", "milliseconds")


def _is_fast(table: Table, time: Column | None) -> bool:
    """Whether rows come faster than beats can."""
    if time is None or table.holds_stamps(time):
        return time is None or not _named(table, _INTERVAL)
    values = _known(table.preview(time))
    step = float(np.median(np.diff(values))) if len(values) > 1 else np.inf
    units = [time.unit] if time.unit in SECONDS_PER_UNIT else ["s", "ms", "us", "ns"]
    return not any(step * SECONDS_PER_UNIT[u] > 1 / SAMPLE_RATES_HZ[0] for u in units) or (
        len(units) > 1
        and not any(INTERVALS_S[0] <= step * SECONDS_PER_UNIT[u] <= INTERVALS_S[1] for u in units)
    )


def _steps_of(times: Floats, intervals: Floats) -> bool:
    """Whether the second column is the steps of the first, in the same unit or in ms of s."""
    count = min(len(times), len(intervals))
    steps = np.diff(times[:count])
    return count > 2 and any(
        np.mean(np.isclose(steps * scale, intervals[shift : count - 1 + shift], rtol=0.01)) > 0.5
        for scale in (1, 1000)
        for shift in (0, 1)
    )


def _looks_like_wave(values: Floats) -> bool:
    spread = values.std() if len(values) > 50 else 0.0
    return bool(
        spread
        and spread > _WIDE_SPREAD * abs(values.mean())
        and np.median(np.abs(np.diff(values))) < _SMOOTH_STEP * spread
        and np.mean(np.diff(np.sign(np.diff(values))) != 0) < 0.3  # real intervals zigzag
        and np.sum(np.diff(values > values.mean())) >= 4
        and values.min() > 0
        and np.median(values) > INTERVALS_S[1]
    )


def _even(times: Floats) -> bool:
    steps = np.diff(_known(times))
    return len(steps) > 2 and bool(np.allclose(steps, steps[0], rtol=1e-4))


def _counts(values: Floats) -> bool:
    return len(values) > 2 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]
