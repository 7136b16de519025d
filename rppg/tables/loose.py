"""Numbers that are not laid out as a table: a saved serial monitor, or a list on one line."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from rppg.tables.numbers import is_missing, is_number

NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][-+]?\d{1,2})?"
LABELLED = re.compile(
    rf"([A-Za-z][\w ]{{0,30}}?(?:\([^()]{{1,8}}\))?)\s*[=:\[]\s*({NUMBER}|nan\b)(?![\d.:])"
)
"""A value as sketches print it: `IR=1200`, `red: 7` or `G[33]`."""

_ARRIVAL = re.compile(r"(\d\d:\d\d:\d\d\.\d{3}) -> ")  # the Arduino monitor's own stamp
_JUDGED_LINES = 300
_FEWEST_LINES = 8
_FEWEST_LISTED = 20
"""A line with fewer numbers may be a table's only row."""


def loose_layout(head: list[str]) -> Callable[[Iterator[str]], Iterator[str]] | None:
    """What makes a table of a file that starts so, if it needs that."""
    lines = [line for line in head[:_JUDGED_LINES] if line.strip()]
    if 0 < len(lines) <= 2 and _is_list(lines):
        return _one_a_line
    tail = lines[len(lines) // 2 :]
    if len(tail) < _FEWEST_LINES:
        return None
    stamped = sum(bool(_ARRIVAL.match(line)) for line in tail) > len(tail) / 2
    rows = [row for line in tail if (row := _labelled(line))]
    if len(rows) <= len(tail) / 2:
        return _without_arrows if stamped else None
    counts = Counter(key for row in rows for key in row)
    keys = [key for key, count in counts.items() if count > max(counts.values()) / 2]
    return partial(_in_columns, keys, stamped) if counts[keys[0]] > 1 else None


def _listed(line: str) -> list[str]:
    """Commas part the numbers only where nothing else does."""
    line = line.strip(" \t[],;")
    return re.split(r"\s*;\s*|,?\s+" if re.search(r"[;\s]", line) else ",", line)


def _is_list(lines: list[str]) -> bool:
    *above, cells = map(_listed, lines)
    if any(len(label) >= _FEWEST_LISTED or is_number(label[0]) for label in above):
        return False
    return len(cells) >= _FEWEST_LISTED and all(is_number(c) or is_missing(c) for c in cells[1:])


def _one_a_line(lines: Iterator[str]) -> Iterator[str]:
    *above, last = (line for line in lines if line.strip())
    yield from above
    yield from (cell or "nan" for cell in _listed(last))


def _labelled(line: str) -> dict[str, str]:
    text = _ARRIVAL.sub("", line[:1000]).replace('"', "").lstrip(" \t>{")
    first = LABELLED.match(text)
    if not first or re.search(r"[ T]\d+$", first[1]):  # Mar 4 2025 21:15 is a date
        return {}
    return {key.strip(): value for key, value in LABELLED.findall(text)}


def _in_columns(keys: list[str], stamped: bool, lines: Iterator[str]) -> Iterator[str]:
    """Some sketches print each value on a line of its own."""
    yield ",".join(["arrival"] * stamped + keys)
    row: dict[str, str] = {}
    for line in lines:
        values = {key: value for key, value in _labelled(line).items() if key in keys}
        is_cut = bool(row.keys() & values.keys())
        if is_cut:
            yield ",".join([""] * stamped + [row.get(key, "nan") for key in keys])
        row = values if is_cut else row | values
        if len(row) == len(keys):
            stamp = found[1] if (found := _ARRIVAL.match(line)) else ""
            yield ",".join([stamp] * stamped + [row[key] for key in keys])
            row = {}


def _without_arrows(lines: Iterator[str]) -> Iterator[str]:
    for line in lines:
        cells = re.split(r"[,;\s]+", _ARRIVAL.sub(r"\1,", line).strip(", \t"))
        yield ",".join(cells) if len(cells) > 1 and all(map(is_number, cells[1:])) else ""
