"""Working out a table's separator, header and decimal mark from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from rppg.errors import InputError
from rppg.tables.columns import Column, column, is_unit
from rppg.tables.damage import is_damaged, is_value
from rppg.tables.dates import is_stamp
from rppg.tables.numbers import decimal_marks, is_missing, is_number
from rppg.tables.rows import SINGLE, SPACES, is_comment, split_line

MAX_COLUMNS = 1000
SAMPLE_LINES = 300
"""The header and the first rows of data must be among these."""

_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_DECLARED = re.compile(r'"?sep=(\\t|[^\w"])"?[\s,;]*', re.IGNORECASE)
_NEIGHBOURS = 20
_SLOWEST_ROWS_S = 60
_DATA_RUN = 3
"""A title may hold a number or a date, but not this many rows in a row that look like the data."""


@dataclass(frozen=True, slots=True)
class Layout:
    separator: str
    columns: tuple[Column, ...]
    header: tuple[str, ...] | None
    titles: tuple[str, ...]
    first_data_line: int
    decimals: tuple[str | None, ...]
    """Each column's decimal mark; None where the table does not tell."""
    stamped: frozenset[int]
    """The columns that hold clock times or dates."""


@dataclass(frozen=True, slots=True)
class _Row:
    line: int
    cells: list[str]
    """Without empty cells at the end."""
    values: frozenset[int]
    words: frozenset[int]
    comment: bool


def find_layout(lines: list[str], name: str) -> Layout:
    declared = _DECLARED.fullmatch(lines[0]) if lines else None
    if declared:
        lines = ["", *lines[1:]]
    separator = declared[1].replace("\\t", "\t") if declared else None
    if separator is None or not any(separator in line for line in lines):  # saved again since
        separator = _find_separator(lines, name)
    rows = _rows(lines, separator, name)
    filled = [row for row in rows if row.values and not row.comment]
    if not filled:
        raise InputError(
            f"{name} has no rows of numbers in its first {SAMPLE_LINES} lines; "
            "give a table with one sample on each line"
        )
    tail = filled[len(filled) // 2 :]
    counts = Counter(index for row in tail for index in row.values)
    numeric = frozenset(index for index, count in counts.items() if count > len(tail) / 2)
    numeric = numeric or frozenset(counts)
    start = _data_start(rows, numeric)
    while start and _is_spoilt_data(rows[start - 1], rows[start : start + _NEIGHBOURS], numeric):
        start -= 1
    header, units = _find_header(rows[:start], numeric, separator)
    if header:
        first_line = (units or header).line + 1
    else:  # a first row with one bad cell is data, to be reported, and not a title
        first_line = next((r for r in filled if _is_mostly_data(r, numeric)), filled[0]).line
        first_line = min(first_line, rows[start].line)
    data = [row for row in filled if row.line >= first_line]
    labels = header.cells if header else []
    # Columns may go unlabelled only where the header has separators for them.
    width = len(split_line(lines[header.line - 1].lstrip("#"), separator)) if header else 0
    width = width or max(len(row.cells) for row in data)
    cells = [[_cell(row.cells, index) for row in data] for index in range(width)]
    columns = tuple(
        column(i, _cell(labels, i), _cell(units.cells, i) if units else "")
        for i in range(max(len(labels), min(width, max(len(r.cells) for r in data or filled))))
    )
    marks = list(_decimals(cells, separator))
    for each in columns[:width]:
        marks[each.index] = marks[each.index] or _decimal_by_unit(cells[each.index], each.unit)
    return Layout(
        separator,
        columns,
        tuple(labels) if header else None,
        tuple(line for line in lines[: (header.line if header else first_line) - 1] if line),
        first_line,
        tuple(marks),
        frozenset(i for i, texts in enumerate(cells) if _holds_stamps(texts)),
    )


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _holds_stamps(cells: list[str]) -> bool:
    return sum(":" in cell for cell in cells) > sum(map(is_number, cells))


def _rows(lines: list[str], separator: str, name: str) -> list[_Row]:
    rows = []
    for number, line in enumerate(lines, 1):
        comment = is_comment(line)
        cells = split_line(line.lstrip("#") if comment else line, separator)
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(
                f"{name}, line {number}: more than {MAX_COLUMNS} columns; "
                "put each sample on a line of its own"
            )
        values = frozenset(i for i, cell in enumerate(cells) if is_value(cell))
        words = frozenset(i for i, cell in enumerate(cells) if not is_missing(cell)) - values
        if cells:
            rows.append(_Row(number, cells, values, words, comment))
    return rows


def _find_separator(lines: list[str], name: str) -> str:
    """The one that leaves the most digits in cells that are values."""
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    tail = lines[len(lines) // 2 :][-30:]

    def score(separator: str) -> int:
        rows = [split_line(line, separator)[:MAX_COLUMNS] for line in tail]
        if separator != SINGLE and sum(len(cells) > 1 for cells in rows) <= len(rows) / 2:
            return -1
        cells = [c for row in rows for c in row if is_stamp(c) or (is_number(c) and " " not in c)]
        return sum(map(str.isdigit, "".join(cells)))

    best = max((*_SEPARATORS, SINGLE), key=score)
    if best != "," or not all(re.fullmatch(r"[+-]?\d+(,\d+)?", line.strip()) for line in tail):
        return best
    # 0,812 is two whole numbers or one decimal, and only a header can tell.
    labels = [line for line in lines if not any(map(is_value, split_line(line, ",")))]
    if not labels:
        raise InputError(
            f"{name}: {tail[0].strip()!r} may be two columns or one with a decimal comma; "
            "add a header row"
        )
    return "," if len(split_line(labels[-1], ",")) > 1 else SINGLE


def _is_mostly_data(row: _Row, numeric: frozenset[int]) -> bool:
    return len(row.values & numeric) > len(row.words & numeric)


def _is_spoilt_data(row: _Row, below: list[_Row], numeric: frozenset[int]) -> bool:
    """Whether its numbers are only missing or damaged. It must not pass for a header or a title."""
    if row.comment or len(row.cells) > len(below[0].cells):
        return False
    if not (words := row.words & numeric):
        return row.words <= below[0].words and len(row.cells) == len(below[0].cells)
    has_values = bool(row.values & numeric)
    return all(
        (has_values and any(map(str.isdigit, row.cells[index])))
        or is_damaged(row.cells[index], [_cell(other.cells, index) for other in below])
        for index in words
    )


def _data_start(rows: list[_Row], numeric: frozenset[int]) -> int:
    """Index of the first row that is certainly data."""
    data = [not r.comment and bool(r.values) and not r.words & numeric for r in rows]
    for index in range(len(rows)):
        if all(data[index : index + _DATA_RUN]):
            return index
    return max((index for index, row in enumerate(rows) if row.values), default=0)


def _find_header(
    above: list[_Row], numeric: frozenset[int], separator: str
) -> tuple[_Row | None, _Row | None]:
    """The last row of labels above the data, and the row of units under it."""
    width = max(numeric) + 1
    worded = [row for row in above if row.words and not row.values & numeric]
    # pandas leaves its index unlabelled. Comments and prose must fit exactly.
    full = [
        row
        for row in worded
        if (numeric - {0} or numeric) <= row.words
        and (len(row.cells) == width or not (row.comment or separator == SPACES))
    ]
    full = [row for row in full if not row.comment] or full
    named = [row for row in full if not _is_units(row)] or full[:1]
    if not named and separator != SPACES:  # too few labels: the first row of data will say so
        named = [row for row in worded if len(row.words) > 1 and not row.comment]
    if not named:
        return None, None
    header = next(row for row in named if row.cells == named[-1].cells)  # joined files repeat it
    following = [row for row in above if row.line > header.line][:1]
    return header, next((row for row in following if _is_units(row)), None)


def _is_units(row: _Row) -> bool:
    return not row.values and any(map(is_unit, row.cells))


def _decimal_by_unit(cells: list[str], unit: str | None) -> str | None:
    """Nothing here lasts 1062 s or 1.062 ms. Only a clock can run through either."""
    cells = [cell for cell in cells if is_number(cell)]
    marks = {mark for cell in cells for mark in ".," if mark in cell}
    if unit not in ("s", "ms") or len(marks) != 1:
        return None
    mark = marks.pop()
    whole = [float(re.sub(r"\D", "", cell)) for cell in cells]
    steps = [b - a for a, b in pairwise(whole)]
    if unit == "ms":
        return {".": ",", ",": "."}[mark] if min(steps, default=0) < 0 else None
    may_count_seconds = bool(steps) and min(steps) >= 0 and median(steps) <= _SLOWEST_ROWS_S
    return mark if all(mark in cell for cell in cells) and not may_count_seconds else None


def _decimals(columns: list[list[str]], separator: str) -> tuple[str | None, ...]:
    """A column's own evidence counts first, then the table's."""
    own = [decimal_marks(cells) for cells in columns]
    # Semicolons go with locales in which 1.234 is a whole number.
    shared = set().union(*own) or (set() if separator == ";" else {"."})
    if not any(own) and any("," in cell and is_number(cell) for c in columns for cell in c):
        shared = set()
    return tuple(next(iter(m)) if len(m := marks or shared) == 1 else None for marks in own)
