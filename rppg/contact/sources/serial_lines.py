"""The lines that Arduino sketches print, as rows of numbers."""

import re
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.contact.sources.columns import Choice, announce, choose, labelled, with_pulse
from rppg.contact.sources.source import SAMPLE_RATES_HZ
from rppg.contact.sources.table import rises
from rppg.errors import InputError
from rppg.tables import infer_time_unit
from rppg.tables.columns import SECONDS_PER_UNIT
from rppg.tables.loose import LABELLED, NUMBER
from rppg.tables.numbers import LARGEST

LEARN_LINES = 40
"""Boot messages hold numbers too, but do not repeat themselves like this."""
_REPEATS = 8
_BARE = re.compile(rf"{NUMBER}|nan|inf|ovf", re.IGNORECASE)
_PREFIXED = re.compile(r"([SBQ])(\d{1,5})")  # the PulseSensor visualiser's signal, rate, interval
_PREFIXES = {"S": "signal", "B": "bpm", "Q": "ibi"}
_SEPARATOR = re.compile(r"\s*[,;|\t]\s*|\s+")


@dataclass(frozen=True, slots=True)
class Line:
    """Values by label. A bare number's label is its position, from 1."""

    values: dict[str, float]
    bare: bool


def parse_line(text: str) -> Line | None:
    text = text.strip(" \t\r\0,;$")
    cells = _SEPARATOR.split(text)
    if all(_BARE.fullmatch(cell) for cell in cells):
        return Line({str(n): _value(cell) for n, cell in enumerate(cells, 1)}, bare=True)
    if prefixed := _PREFIXED.fullmatch(text):
        return Line({_PREFIXES[prefixed[1]]: float(prefixed[2])}, bare=False)
    pairs = LABELLED.findall(text.replace('"', ""))
    return Line({k.strip(): _value(v) for k, v in pairs}, bare=False) if pairs else None


def _value(cell: str) -> float:
    value = np.nan if cell.lower() == "ovf" else float(cell)
    return value if abs(value) <= LARGEST else np.nan


class LineFormat:
    """Assembles rows, also from sketches that print each value on a line of its own."""

    def __init__(self, keys: Sequence[str], choice: Choice, scale_s: float | None) -> None:
        self.names = list(choice.channels)
        self.has_clock = scale_s is not None
        self._scale_s = scale_s or 0.0
        self._width = len(keys)
        self._time = keys[choice.time.index] if choice.time and self.has_clock else None
        self._keys = [keys[each.index] for each in choice.channels.values()]
        self._needed = {*self._keys, *([self._time] if self._time else [])}
        self._values: dict[str, float] = {}

    def row(self, line: Line) -> tuple[float, list[float]] | None:
        """The sensor's time, or NaN if it has no clock, and the channels."""
        if line.bare and len(line.values) != self._width:
            return None
        self._values |= {key: value for key, value in line.values.items() if key in self._needed}
        if len(self._values) < len(self._needed):
            return None
        values, self._values = self._values, {}
        time_s = values[self._time] * self._scale_s if self._time else np.nan
        return time_s, [values[key] for key in self._keys]


class FormatLearner:
    """Finds the format that most lines share."""

    def __init__(self, name: str, columns: str | None, *, use_clock: bool) -> None:
        self._name, self._columns, self._use_clock = name, columns, use_clock
        self._lines: deque[Line] = deque(maxlen=LEARN_LINES)
        self._headers: dict[int, list[str]] = {}

    def add_text(self, text: str) -> None:
        """Words with no number may be a header."""
        cells = [cell for cell in re.split(r"[,;|\t]", text.strip("# \r")) if cell.strip()]
        cells = cells if len(cells) > 1 else text.strip("# \r").split()
        choice = (
            choose(labelled(cells), None, self._name) if len(set(cells)) == len(cells) else None
        )
        if choice and choice.has_pulse:
            self._headers[len(cells)] = cells

    def add(self, line: Line) -> LineFormat | None:
        self._lines.append(line)
        if len(self._lines) < LEARN_LINES:
            return None
        bare = sum(each.bare for each in self._lines) > LEARN_LINES / 2
        lines = [each for each in self._lines if each.bare == bare]
        if bare:
            width = Counter(len(each.values) for each in lines).most_common(1)[0][0]
            lines = [each for each in lines if len(each.values) == width]
        counts = Counter(key for each in lines for key in each.values)
        most = max(counts.values())
        if most < _REPEATS // 2 or (most < _REPEATS and len(counts) > LEARN_LINES // most + 1):
            return None
        keys = [key for key, count in counts.items() if count > most / 2]
        values = [np.array([e.values[key] for e in lines if key in e.values]) for key in keys]
        labels = self._headers.get(len(keys), [""] * len(keys)) if bare else keys
        return self._format(keys, labels, values)

    def _format(self, keys: list[str], labels: list[str], values: list[Floats]) -> LineFormat:
        columns = labelled(labels)
        choice = choose(columns, self._columns, self._name)
        first_is_free = len(columns) > 1 and columns[0] not in choice.channels.values()
        if not choice.time and first_is_free and not labels[0] and _ticks(values[0]):
            choice = Choice(columns[0], choice.channels)
            announce(self._name, Choice(columns[0], {}))
        choice = with_pulse(choice, columns, self._name)
        scale_s = None
        if choice.time and self._use_clock:
            scale_s = self._scale(choice.time.unit, values[choice.time.index], choice.time.label)
        return LineFormat(keys, choice, scale_s)

    def _scale(self, unit: str | None, stamps: Floats, label: str) -> float | None:
        """None leaves the timing to arrival, which is right for a counter as for a clock."""
        if unit not in SECONDS_PER_UNIT:
            if np.median(np.diff(stamps)) in (0, 1):
                return None
            try:
                unit = infer_time_unit(stamps, SAMPLE_RATES_HZ, f"{self._name}: {label}")
            except InputError:
                return None
        return SECONDS_PER_UNIT[unit]


def _ticks(values: Floats) -> bool:
    """A pulse wave may rise for a while too, but not by equal steps."""
    if not rises(values := values[1:]):  # the first line may have been cut
        return False
    steps = np.diff(values[~np.isnan(values)])
    steps = steps[steps > 0]
    return bool(np.median(np.abs(steps - np.median(steps))) <= 0.1 * np.median(steps))
