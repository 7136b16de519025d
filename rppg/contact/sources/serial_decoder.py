"""From a serial port's bytes to timed samples."""

import logging
import math
import re
from collections import deque
from collections.abc import Iterator

import numpy as np

from rppg.arrays import Floats
from rppg.contact.sources.retime import Retimer, StuckClockError
from rppg.contact.sources.serial_lines import FormatLearner, Line, LineFormat, parse_line
from rppg.contact.sources.source import Samples
from rppg.contact.sources.steady import SteadyClock
from rppg.errors import InputError

log = logging.getLogger(__name__)

MAX_LINE_BYTES = 1000
MAX_LINES_PER_S = 20_000
"""Five values at the highest sample rate, each on a line of its own."""
_COUNTED_S = 2.0
MAX_EARLY_LINES = 2000
PUZZLED_S = 5.0
BREAK_S = 1.0
"""A step this long in the sensor's clock, or any step back, is believed only once it is kept up."""
PAUSE_S = 3.0
"""After this long with no line, counting samples no longer tells the time."""
_LINE_END = re.compile(rb"[\r\n]+")

_Row = tuple[float, list[float]]


class SerialDecoder:
    """Times come from `rate_hz`, else the sensor's clock, else a steady fit to arrival.

    It yields None where the times that follow are on a new clock.
    """

    def __init__(self, name: str, rate_hz: float | None, columns: str | None) -> None:
        self._name, self._rate_hz = name, rate_hz
        self._learner = FormatLearner(name, columns, use_clock=rate_hz is None)
        self._format: LineFormat | None = None
        self._early: deque[tuple[float, list[Line]]] = deque(maxlen=MAX_EARLY_LINES)
        self._rest = b""
        self._cut = True
        self._puzzled_s: float | None = None
        self._row_arrived_s = math.inf
        self._counted_from_s, self._counted = -math.inf, 0
        self._reset_clocks()

    def _reset_clocks(self) -> None:
        self._count = 0
        self._steady = SteadyClock()
        self._untimed: list[list[float]] = []
        self._retimer: Retimer | None = None
        self._stamp_s = math.nan
        self._stray_s = math.nan

    def restart(self) -> Iterator[Samples | None]:
        """The port was lost: give what is held."""
        self._rest, self._cut = b"", True
        self._early.clear()
        yield from self._new_clock()

    def push(self, data: bytes, now_s: float) -> Iterator[Samples | None]:
        lines = self._lines(data)
        self._check_rate(len(lines), now_s)
        if self._puzzled_s is None:
            self._puzzled_s = now_s + PUZZLED_S
        if self._format is None:
            self._early.append((now_s, lines))
            self._format = next(filter(None, map(self._learner.add, lines)), None)
            while self._format and self._early:
                yield from self._timed(self._format, *self._early.popleft())
        else:
            yield from self._timed(self._format, now_s, lines)
        if now_s > self._puzzled_s:
            self._puzzled_s = math.inf
            log.warning("%s sends no samples that can be read: check --baud", self._name)

    def _check_rate(self, count: int, now_s: float) -> None:
        """A board with its own USB ignores the baud rate, and prints as fast as it loops."""
        if now_s - self._counted_from_s > _COUNTED_S:
            self._counted_from_s, self._counted = now_s, 0
        self._counted += count
        if self._counted > MAX_LINES_PER_S * _COUNTED_S:
            raise InputError(
                f"{self._name} sends over {MAX_LINES_PER_S:,} lines a second; "
                "make the sketch wait between samples, as with delay(10)"
            )

    def _lines(self, data: bytes) -> list[Line]:
        *texts, rest = _LINE_END.split(self._rest + data)
        self._rest = rest[: MAX_LINE_BYTES + 1]
        lines = []
        for raw in texts:
            cut, self._cut = self._cut, False  # the port may have been opened in mid-line
            if not raw or len(raw) > MAX_LINE_BYTES:
                continue
            text = raw.decode("utf-8", "replace")
            line = parse_line(text)
            if line and not cut:
                lines.append(line)
            if not line and self._format is None:
                self._learner.add_text(text)
        return lines

    def _timed(self, form: LineFormat, now_s: float, lines: list[Line]) -> Iterator[Samples | None]:
        rows = [row for row in map(form.row, lines) if row]
        if not rows:
            return
        self._puzzled_s = now_s + PUZZLED_S
        paused, self._row_arrived_s = now_s - self._row_arrived_s > PAUSE_S, now_s
        if form.has_clock:
            yield from self._by_stamp(rows)
            return
        if paused:
            yield from self._new_clock()
        self._untimed += [values for _, values in rows]
        if self._rate_hz:
            numbers = np.arange(self._count, self._count + len(rows))
            self._count += len(rows)
            yield self._take(numbers / self._rate_hz)
        else:
            yield from map(self._take, self._steady.add(len(rows), now_s))

    def _by_stamp(self, rows: list[_Row]) -> Iterator[Samples | None]:
        run: list[_Row] = []
        for stamp_s, values in rows:
            if not 0 <= stamp_s - self._stamp_s < BREAK_S:
                kept_up, self._stray_s = 0 <= stamp_s - self._stray_s < BREAK_S, stamp_s
                if not kept_up:  # a garbled line, or the first on a new clock
                    continue
                yield from self._retimed(run)
                run = []
                if not stamp_s > self._stamp_s:  # a reset, or a counter that has wrapped
                    yield from self._new_clock()
                else:
                    yield from self._flush()
            self._stamp_s, self._stray_s = stamp_s, math.nan
            run.append((stamp_s, values))
        yield from self._retimed(run)

    def _retimed(self, run: list[_Row]) -> Iterator[Samples]:
        if run:
            stamps_s, values = zip(*run, strict=True)
            self._retimer = self._retimer or Retimer(len(values[0]))
            try:
                yield self._samples(*self._retimer.push(np.array(stamps_s), np.array(values)))
            except StuckClockError:
                raise InputError(f"{self._name}: its clock stands still; give --rate") from None

    def _flush(self) -> Iterator[Samples]:
        if self._retimer:
            yield self._samples(*self._retimer.flush())
        self._retimer = None
        yield from map(self._take, self._steady.flush())

    def _new_clock(self) -> Iterator[Samples | None]:
        yield from self._flush()
        self._reset_clocks()
        yield None

    def _take(self, times_s: Floats) -> Samples:
        rows, self._untimed = self._untimed[: len(times_s)], self._untimed[len(times_s) :]
        return self._samples(times_s, np.array(rows))

    def _samples(self, times_s: Floats, rows: Floats) -> Samples:
        assert self._format is not None
        return Samples(times_s, dict(zip(self._format.names, rows.T, strict=True)))
