"""The `timestamps.txt` of a folder of frames."""

import re
from contextlib import closing
from pathlib import Path

import numpy as np

from rppg.arrays import Floats
from rppg.capture.trace import FRAME_RATES_HZ, TIME_NAMES, check_frame_rate
from rppg.errors import InputError
from rppg.tables import Table, TimeAxis, infer_time_unit
from rppg.tables.columns import SECONDS_PER_UNIT
from rppg.tables.numbers import measured
from rppg.tables.text import TextFile

_MAX_CHARS_PER_TIME = 64


def read_timestamps(path: Path, count: int) -> Floats:
    """Seconds since the first frame, for each of `count` frames. They may repeat or stray."""
    times_s = _from_one_line(path, count)
    if times_s is None:
        times_s = _from_table(path)
    if len(times_s) > count:  # empty rows
        times_s = times_s[~np.isnan(times_s)]
    if len(times_s) != count:
        raise InputError(
            f"{path} has {len(times_s)} times for {count} pictures; give one time for each picture"
        )
    if (missing := np.flatnonzero(~np.isfinite(times_s))).size:
        raise InputError(
            f"{path}: time number {missing[0] + 1} is missing; give one time for each picture"
        )
    check_frame_rate(times_s, str(path))
    return times_s


def _from_one_line(path: Path, count: int) -> Floats | None:
    """Some recorders write all the times on one line, which may be too long for a table."""
    with closing(TextFile(path)) as file:
        text = (file.whole(_MAX_CHARS_PER_TIME * (count + 1000)) or "").strip()
    if "\n" in text:
        return None
    cells = text.replace(",", ".").split(";") if ";" in text else re.split(r"[\s,\[\]]+", text)
    try:
        times = measured(np.array([float(cell) for cell in cells if cell]))
    except ValueError:
        return None
    if len(times) < 2 or not np.isfinite(times).all():
        return None
    unit = infer_time_unit(times, FRAME_RATES_HZ, str(path))
    return (times - float(times[0])) * SECONDS_PER_UNIT[unit]


def _from_table(path: Path) -> Floats:
    with Table(path, held=True) as table:
        column = table.columns[0] if len(table.columns) == 1 else table.find(*TIME_NAMES)
        if column is None:
            raise InputError(f"{path} has several columns; head the one with the times time_s")
        blocks = table.blocks([], TimeAxis(column, FRAME_RATES_HZ))
        return np.concatenate([[], *(b.times_s for b in blocks if b.times_s is not None)])
