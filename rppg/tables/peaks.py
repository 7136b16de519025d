"""Peak finders list the numbers of samples, which look just like milliseconds."""

import re

import numpy as np

from rppg.errors import InputError
from rppg.tables.columns import SECONDS_PER_UNIT, Column
from rppg.tables.table import Table

_NAMES_A_TIME = re.compile(r".*time.*|milli.*|ms(ec)?|s|sec(ond)?s?")
_DATES_FROM = 1e9
"""No count of samples gets this far, and every Unix time has."""
_FEWEST_SAMPLES = 4
"""Between two beats. Smaller steps are rows or seconds."""
_RISING_SHARE = 0.9


def may_count_samples(table: Table, column: Column) -> bool:
    if column.unit in SECONDS_PER_UNIT or _NAMES_A_TIME.fullmatch(column.name):
        return False
    values = table.preview(column)
    values = values[~np.isnan(values)]
    if len(values) < 3 or values[0] > _DATES_FROM or np.any(values % 1):
        return False
    return bool(np.mean(np.diff(values) >= _FEWEST_SAMPLES) > _RISING_SHARE)


def refuse_sample_numbers(table: Table, column: Column) -> None:
    if may_count_samples(table, column):
        raise InputError(
            f"{table.name}: {column.label} may count samples or milliseconds; "
            "give the samples a second with --rate HZ, which is 1000 for milliseconds"
        )
