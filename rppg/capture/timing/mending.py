"""Mending the stray frame times of a recording.

Frames are stored in the order in which they were taken, so a time that breaks the order is wrong.
After a true gap or a change of rate the clock carries on; after a stray time it comes back.
"""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import median_low
from typing import Generic, TypeVar

from rppg.capture.source import MAX_GAP_S, POSSIBLE_RATES_HZ
from rppg.errors import InputError

_Item = TypeVar("_Item")

LOOK_AHEAD = 64
"""Frames. Strays are outvoted in runs of under half of these; a clock lost for all has broken."""
_EVEN = (0.6, 1.5)
"""Steps that count as the usual one, as shares of it. A lost frame makes 2, an extra one 0.5."""
_REMEMBERED_STEPS = 9
_SLOWEST_STEP_S = 1 / POSSIBLE_RATES_HZ[0]
_STUB_FRAMES, _STUB_GAP_S = 8, 5.0
"""So few frames at either end, this far from the rest, are no part of a true gap. A camera that
is starting pauses for less."""


class TimeMender(Generic[_Item]):
    """One pass over items with the times that they claim. It looks ahead only at an odd step."""

    def __init__(
        self,
        broken: Callable[[_Item, float, float], InputError],
        *,
        written_out: bool = False,
        look_ahead: int = LOOK_AHEAD,
    ) -> None:
        """`broken` makes the error from an item, the time that it claims, and the last good time.

        Times that are `written_out` in a table may repeat without end, as a coarse clock's do. If
        they go wrong only in the last rows, that is an error: a second recording may begin there.
        """
        self._broken = broken
        self._written_out = written_out
        self._look_ahead = look_ahead
        self._input: Iterator[tuple[float, _Item]] = iter(())
        self._waiting: deque[tuple[float, _Item]] = deque()
        self._fault: InputError | None = None
        self._steps_s: deque[float] = deque(maxlen=_REMEMBERED_STEPS)
        self._last_s = 0.0
        self._placed = self._lost_in_a_row = 0
        self._repaired = self._repeated = self._strayed = 0

    def mend(self, stamped: Iterable[tuple[float, _Item]]) -> Iterator[tuple[float, _Item]]:
        """The items that can be placed, at times that rise strictly from 0."""
        self._input = iter(stamped)
        origin_s, latest_s = None, -math.inf
        for time_s, item in self._placements():
            origin_s = time_s if origin_s is None else origin_s
            if time_s - origin_s > latest_s:  # else rounding has merged two times
                latest_s = time_s - origin_s
                self._placed += 1
                yield latest_s, item
        if self._fault:
            raise self._fault

    def findings(self, noun: str) -> list[str]:
        """What was done to the `noun`, such as frames, since the last call, for a notice."""
        counts = {
            f"{noun} whose stray time was repaired": self._repaired,
            f"{noun} skipped for a stray time": self._strayed,
            f"{noun} skipped for a repeated time": self._repeated,
        }
        found = [f"{what}: {count}" for what, count in counts.items() if count]
        if self._strayed + self._repeated > max(self._placed, LOOK_AHEAD) / 2:
            found.append("the times are at fault, not the light: give the rate with --force-fps")
        self._repaired = self._repeated = self._strayed = 0
        return found

    def _placements(self) -> Iterator[tuple[float, _Item]]:
        yield from self._begin()
        while self._fill(1):
            usual_s = median_low(self._steps_s or [0.0])
            if 0 < self._waiting[0][0] - self._last_s <= _EVEN[1] * usual_s:
                yield from self._place_through(0, usual_s)
            elif (index := self._next_good(usual_s)) is not None:
                yield from self._place_through(index, usual_s)
            else:
                self._lose_one()

    def _fill(self, count: int) -> bool:
        """Whether so many are waiting. A fault in the input waits until those before it are out."""
        try:
            while len(self._waiting) < count and (entry := next(self._input, None)):
                self._waiting.append(entry)
        except InputError as error:
            self._fault = error
        return len(self._waiting) >= count

    def _times_ahead(self) -> list[float]:
        self._fill(self._look_ahead)
        return [time_s for time_s, _ in self._waiting]

    def _begin(self) -> Iterator[tuple[float, _Item]]:
        """With no good time to count from, the first frames are counted back from later ones."""
        times_s = self._times_ahead()
        if not times_s:
            return
        chain = _longest_rise(times_s)
        steps_s = [(times_s[b] - times_s[a]) / (b - a) for a, b in pairwise(chain)]
        first, usual_s = chain[0], min(median_low(steps_s or [0.0]), _SLOWEST_STEP_S)
        # Where other times stray too, any gap after the first frames is more likely a stray.
        gap_s = _STUB_GAP_S if len(chain) == len(times_s) else 0.0
        if len(chain) > 2 * _STUB_FRAMES:
            for index, step_s in zip(chain[1 : _STUB_FRAMES + 1], steps_s, strict=False):
                if step_s > gap_s + 2 * _EVEN[1] * usual_s:
                    first = index
        self._steps_s.extend([usual_s] if steps_s else [])
        self._last_s = times_s[first]
        self._repaired += first
        for before in range(first, -1, -1):
            yield self._last_s - before * usual_s, self._waiting.popleft()[1]

    def _next_good(self, usual_s: float) -> int | None:
        """Which of the waiting items is the first with a time to believe."""
        ahead_s = [time_s - self._last_s for time_s in self._times_ahead()]
        is_stub = len(ahead_s) < min(_STUB_FRAMES + 1, self._look_ahead, self._placed // 2)
        furthest_s = _STUB_GAP_S + _STUB_FRAMES * usual_s if is_stub else MAX_GAP_S
        possible = [index for index, span_s in enumerate(ahead_s) if 0 < span_s <= furthest_s]

        def off_pace_s(index: int) -> float:
            return abs(ahead_s[index] - (index + 1) * usual_s)

        # A run that strays by less than its own length is in order with most of the rest, and
        # would outvote it. But it ends with a step that puts the clock right back on pace.
        steps_s = enumerate((b - a for a, b in pairwise(ahead_s[:-1])), 1)
        if ahead_s[0] < 0:
            end = next((n for n, step_s in steps_s if step_s > _EVEN[1] * usual_s), None)
        else:
            end = next((n for n, step_s in steps_s if step_s <= 0), None)
        if end and end in possible and max(map(off_pace_s, (end, end + 1))) < usual_s / 2:
            return end
        lengths = _rise_lengths([ahead_s[index] for index in possible])
        longest = max(lengths, default=0)
        best = [index for index, length in zip(possible, lengths, strict=True) if length == longest]
        return min(best, key=off_pace_s, default=None)

    def _place_through(self, index: int, usual_s: float) -> Iterator[tuple[float, _Item]]:
        """Items before a good one share the time up to it, if it is just enough for them."""
        good_s = self._waiting[index][0]
        step_s = (good_s - self._last_s) / (index + 1)
        fits = _EVEN[0] * usual_s <= step_s <= _EVEN[1] * usual_s
        for before in range(index, 0, -1):
            if fits:
                self._repaired += 1
                yield good_s - before * step_s, self._waiting.popleft()[1]
            else:
                self._skip()
        self._steps_s.append(step_s)
        self._last_s, self._lost_in_a_row = good_s, 0
        yield self._waiting.popleft()

    def _lose_one(self) -> None:
        """No time in sight follows the last good one."""
        time_s, item = self._waiting[0]
        if self._written_out and 0 <= time_s - self._last_s <= MAX_GAP_S:
            self._skip()
            return
        is_lone = self._written_out and not (self._repaired or self._strayed)
        if is_lone or self._lost_in_a_row + len(self._waiting) >= LOOK_AHEAD:
            raise self._broken(item, time_s, self._last_s)
        self._lost_in_a_row += 1
        self._skip()

    def _skip(self) -> None:
        if self._waiting.popleft()[0] == self._last_s:
            self._repeated += 1
        else:
            self._strayed += 1


def _rise_lengths(times_s: Sequence[float]) -> list[int]:
    """For each time, how many are in the longest rising selection that starts with it."""
    latest_starts: list[float] = []  # negated, for a selection of each length
    lengths = []
    for time_s in reversed(times_s):
        length = bisect_left(latest_starts, -time_s)
        latest_starts[length : length + 1] = [-time_s]
        lengths.append(length + 1)
    return lengths[::-1]


def _longest_rise(times_s: Sequence[float]) -> list[int]:
    """The indices of the most times that are in order; of equal choices, the earliest."""
    lengths = _rise_lengths(times_s)
    chain = [lengths.index(max(lengths))]
    for index in range(chain[0] + 1, len(times_s)):
        if lengths[index] == lengths[chain[-1]] - 1 and times_s[index] > times_s[chain[-1]]:
            chain.append(index)
    return chain
