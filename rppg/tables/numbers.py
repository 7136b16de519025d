"""Cells as numbers, whatever the locale."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats

LARGEST = 1e30
"""No measurement is larger. Instruments write 9.9e37 or 3.4e38 for none, and squares overflow."""

_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "null", "none"}
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_PLAIN = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?",
)


class CellError(ValueError):
    """Why a cell cannot be read, and the fix. The table adds the file, line and value."""


@dataclass(frozen=True, slots=True)
class Parsed:
    """A column's values, up to the first cell that has a fault."""

    values: Floats
    fault: str | None = None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or bool(_NOT_FINITE.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove. `1,234` proves nothing; `0,234` does."""
    marks = set()
    for cell in cells:
        plain, grouped = _PLAIN.fullmatch(cell), _GROUPED.fullmatch(cell)
        if plain and not grouped:
            marks.add(plain[1] or plain[2])
        elif grouped and not plain:
            marks.add(grouped[2] or {".": ",", ",": "."}.get(grouped[1]))
    return {mark for mark in marks if mark}


def parse_number(cell: str, decimal: str | None) -> float:
    """NaN when missing. `decimal` settles cells such as `1,234`; without it they are refused."""
    cell = cell.strip()
    plain, grouped = _PLAIN.fullmatch(cell), _GROUPED.fullmatch(cell)
    if plain and grouped and decimal is None:
        raise CellError(
            "may be a decimal or have a thousands separator; save the table with commas between "
            "columns, decimal points and no thousands separators"
        )
    if grouped and not (plain and grouped[1] == decimal):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    if plain:
        return float(cell.replace(",", "."))
    if is_missing(cell):
        return math.nan
    raise CellError("is not a number; correct it, or leave the cell empty")


def parse_numbers(cells: Sequence[str], decimal: str | None) -> Parsed:
    """A whole column. Missing values, and those beyond `LARGEST`, become NaN."""
    parsed = _all_plain(cells, decimal) or parse_each(cells, lambda c: parse_number(c, decimal))
    return Parsed(measured(parsed.values), parsed.fault)


def measured(values: Floats) -> Floats:
    """With NaN in place of what is too large to have been measured."""
    return np.where(np.abs(values) <= LARGEST, values, np.nan)


def parse_each(cells: Sequence[str], parse: Callable[[str], float]) -> Parsed:
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = parse(cell)
        except CellError as error:
            return Parsed(values[:row], str(error))
    return Parsed(values)


def _all_plain(cells: Sequence[str], decimal: str | None) -> Parsed | None:
    """The usual case, ten times faster than cell by cell."""
    joined = "\0".join(cells)
    if "_" in joined or ("." in joined and decimal != "."):  # float() would take 1_0 for 10
        return None
    plain = joined.replace(",", ".").split("\0") if decimal == "," else cells
    if len(plain) == len(cells):
        with suppress(ValueError):
            filled = [cell or "nan" for cell in plain] if "" in plain else plain
            return Parsed(np.fromiter(map(float, filled), np.float64, len(cells)))
    return None
