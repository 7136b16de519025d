"""From a file to a reference: which layout it has, and which columns matter."""

import logging
import re
from pathlib import Path

import numpy as np

from rppg.arrays import Floats
from rppg.comparison import datasets
from rppg.comparison.beats import INTERVALS_S
from rppg.comparison.readings import is_json_lines, json_rows
from rppg.comparison.reference import Reference, from_beats, from_rates
from rppg.comparison.sheet import Clock, Sheet, Times
from rppg.comparison.wearables import fitbit_rates, read_fit_rates
from rppg.errors import InputError
from rppg.tables import Column, Table, members
from rppg.tables.columns import SECONDS_PER_UNIT
from rppg.tables.peaks import may_count_samples, refuse_sample_numbers

log = logging.getLogger(__name__)

_TIMES = ("time", "timestamp", "time_stamp", "elapsed", "elapsed_time", "seconds", "secs", "t")
_BEAT_TIMES = ("beat", "beats", "beat_time", "peak", "peaks", "r_peak", "r_peaks", "rpeaks")
_RATES = ("bpm", "hr", "heart_rate", "heartrate", "pulse_rate", "pulserate", "pr", "pulse")
_RATE_WORDS = re.compile(r"(?:\w+_)?(?:bpm|hr|heart_rate|pulse_rate|beats_per)(?:_\w+)?")
_NOT_THE_RATE = re.compile(r"(?:^|_)(?:min|max|zone|reminder|alarm|variability|status)(?:_|$)")
_INTERVALS = ("interval", "rr", "rr_interval", "rri", "ibi", "pp_interval", "ppi")
_BESIDE_BEATS = {"amplitude", "quality", "index", "label", "type", "symbol", "sample"}
# Each is under a factor of 1000 wide, so that only one unit of time fits.
_ROWS_HZ = (1 / 11, 90.0)
_BEATS_HZ = (0.1, 10.0)
_GIVE_RATE = "give the rows a second with --rate, as in --rate 1 for one each second"
_EMPATICA_START_S = 1e9
_TICK_TOLERANCE_S = 0.01


def read_reference(path: Path, rate_hz: float | None = None) -> Reference:
    """`rate_hz` is `--rate`."""
    if rate_hz:
        return _counted(Sheet(path), rate_hz)
    name = path.name.lower().removesuffix(".gz")
    if name.endswith(".json"):
        document = datasets.read_json(path)
        return fitbit_rates(document, str(path)) or datasets.read_pure(document, path)
    if name.endswith(".fit"):
        return read_fit_rates(path)
    if name.endswith(".zip"):  # as Apple Health shares it
        for member in members(path):
            if member.name.lower() == "export.xml":
                return _labelled(Sheet(member))
    if name.endswith(".xmp"):
        return datasets.read_ubfc_columns(path)
    if name.endswith(".txt") and (reference := datasets.read_ubfc_rows(path)):
        return reference
    if is_json_lines(path):
        rows = [(row["time_s"], row["bpm"]) for row in json_rows(path, ("time_s", "bpm"))]
        times_s, bpm = np.array(rows, float).reshape(-1, 2).T
        return from_rates(str(path), "rates", Times(times_s), bpm)
    sheet = Sheet(path)
    return _labelled(sheet) if sheet.head.has_header else _unlabelled(sheet)


def _counted(sheet: Sheet, rate_hz: float) -> Reference:
    """Rates with no times, or the numbers of the samples at which beats fell."""
    head = sheet.head
    columns = [each for each in head.columns if not _is_filler(head, each)]
    only = columns[0] if len(columns) == 1 else None
    if (peaks := head.find(*_BEAT_TIMES) or only) and may_count_samples(head, peaks):
        return from_beats(head.name, Times(sheet.numbers(peaks) / rate_hz), None)
    if not (rate := _rate_column(head) or (None if head.has_header else only)):
        raise InputError(f"{head.name} has no rate column for --rate to time; head one bpm")
    if time := _time_column(head):
        log.warning("%s: timed by --rate, so %s is not used", head.name, time.label)
    bpm = sheet.numbers(rate)
    return from_rates(head.name, "rates", Times(np.arange(len(bpm)) / rate_hz), bpm)


def _labelled(sheet: Sheet) -> Reference:
    head = sheet.head
    time, rate, interval = _time_column(head), _rate_column(head), head.find(*_INTERVALS)
    if rate and time:
        return from_rates(head.name, "rates", sheet.times(time, _ROWS_HZ), sheet.numbers(rate))
    if interval and not rate:
        intervals_s = _in_seconds(sheet.numbers(interval), interval)
        if time:
            return from_beats(head.name, sheet.times(time, _BEATS_HZ), intervals_s)
        if np.isnan(intervals_s).any():
            raise InputError(f"{head.name} has empty intervals and no times; add a time_s column")
        return from_beats(head.name, Times(np.cumsum(np.append(0.0, intervals_s))), None)
    if rate:
        raise InputError(f"{head.name} has no time column; {_GIVE_RATE}")
    if not time:
        labels = ", ".join(repr(column.label[:40]) for column in head.columns[:4])
        raise InputError(f"{head.name} has no time column, only {labels}; head one time_s")
    # Rates once a second under a label we do not know must not pass for beats at 60 bpm.
    others = [c for c in head.columns if c != time and c.name not in _BESIDE_BEATS]
    if unknown := [c.label for c in others if not _is_filler(head, c)]:
        raise InputError(
            f"{head.name} has no rate column, only {', '.join(unknown[:4])}; head it bpm, "
            "or keep only time_s if the rows are beats"
        )
    refuse_sample_numbers(head, time)
    times = sheet.times(time, _BEATS_HZ)
    if time.name not in _BEAT_TIMES:
        _doubt_ticks(times, head.name)
    return from_beats(head.name, times, None)


def _doubt_ticks(times: Times, name: str) -> None:
    """A table that lost its rate column looks like beats at just 60 or 30 bpm."""
    steps_s = np.diff(times.values_s[np.isfinite(times.values_s)])
    step_s = float(steps_s.mean()) if len(steps_s) else 0.0
    if round(step_s) not in (1, 2) or abs(step_s - round(step_s)) > _TICK_TOLERANCE_S:
        return
    found = f"{name} has a row every {round(step_s)} s and no rate column"
    if round(step_s) > 1 or times.clock is not Clock.ELAPSED:
        raise InputError(f"{found}; add bpm, or head the times beat_time if they are beats")
    log.warning("%s: read as beats at 60 bpm", found)


def _unlabelled(sheet: Sheet) -> Reference:
    head = sheet.head
    first = head.columns[0]
    if len(head.columns) == 2:
        log.warning("%s has no header: read as time and rate", head.name)
        rates = sheet.numbers(head.columns[1])
        return from_rates(head.name, "rates", sheet.times(first, _ROWS_HZ), rates)
    if len(head.columns) > 2:
        raise InputError(f"{head.name} has no header; head the columns that matter time_s and bpm")
    values = head.preview(first)
    if len(values) > 2 and values[0] > _EMPATICA_START_S and values[1] == 1:
        bpm = sheet.numbers(first)[2:]  # Empatica's HR.csv: the start, rows a second, then rates
        return from_rates(
            head.name, "rates", Times(values[0] + np.arange(len(bpm)), Clock.UNIX), bpm
        )
    if np.any(np.diff(values) < 0):
        raise InputError(
            f"{head.name} does not list rising beat times; head it rr_ms or rr_s if it lists "
            f"intervals; if it lists rates, {_GIVE_RATE}"
        )
    refuse_sample_numbers(head, first)
    return from_beats(head.name, sheet.times(first, _BEATS_HZ), None)


def _time_column(head: Table) -> Column | None:
    stamped = [column for column in head.columns if head.holds_stamps(column)]
    named = head.find(*_TIMES, *_BEAT_TIMES)
    if named and named.name in ("seconds", "secs"):
        named = Column(named.index, named.label, named.name, "s")
    return named or next(iter(stamped), None)


def _rate_column(head: Table) -> Column | None:
    if found := head.find(*_RATES):
        return found
    likely = [
        column
        for column in head.columns
        if (column.unit == "bpm" or _RATE_WORDS.fullmatch(column.name))
        and not _NOT_THE_RATE.search(column.name)
    ]
    if len(likely) > 1:
        raise InputError(
            f"{head.name}: {likely[0].label} or {likely[1].label} may be the rate; head one bpm"
        )
    return next(iter(likely), None)


def _is_filler(head: Table, column: Column) -> bool:
    """Words, or row numbers from 0 or 1."""
    values = head.preview(column)
    values = values[np.isfinite(values)]
    return not len(values) or bool(values[0] <= 1 and np.all(np.diff(values) == 1))


def _in_seconds(intervals: Floats, column: Column) -> Floats:
    if column.unit in SECONDS_PER_UNIT:
        return intervals * SECONDS_PER_UNIT[column.unit]
    in_ms = np.mean(intervals > 10 * INTERVALS_S[1]) > 0.5
    return intervals / 1000 if in_ms else intervals
