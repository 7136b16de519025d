"""Telling a value that was damaged from a label, which matters in a table's first row."""

import re
from collections.abc import Sequence

import numpy as np

from rppg.tables.dates import is_stamp
from rppg.tables.numbers import is_number, parse_numbers

SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")

_DIGITS = re.compile(r"-?\d+(?:[.,]\d+)?")
_FEWEST_DIGITS = 3
"""Labels such as `A0` and `channel 12` hold fewer."""
_LONGEST_VALUE = 40


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def is_damaged(cell: str, below: Sequence[str]) -> bool:
    """`#DIV/0!`, `8l2`, or `about 812` above numbers like it. `LED 850` above 51234 is a label."""
    if SPREADSHEET_ERROR.fullmatch(cell):
        return True
    if len(cell) > _LONGEST_VALUE or sum(map(str.isdigit, cell)) < 2:
        return False
    if not cell[0].isalpha() and any(is_value(cell[:i] + cell[i + 1 :]) for i in range(len(cell))):
        return True
    found = _DIGITS.findall(cell)
    if len(found) != 1 or sum(map(str.isdigit, found[0])) < _FEWEST_DIGITS:
        return False
    values = parse_numbers([c.replace(",", ".") for c in (*found, *below)], ".").values
    steps = np.abs(np.diff(values[~np.isnan(values)]))
    return len(steps) > 1 and bool(steps[0] <= 2 * steps[1:].max())
