"""Increasing sample times from stamps that repeat, are missing, or come in bursts."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats
from rppg.contact.sources.steady import SteadyClock

JUDGE_S = 2.0
"""The stamps of this first stretch show whether they time samples or packets."""
JUDGE_ROWS = 16
CROWDED = 0.3
"""A step under this part of the mean is not a sampling interval..."""
CROWDED_SHARE = 0.05
"""...and more of them than this are not a stray repeat."""
LONGEST_PACKET_S = 2.5
GAP_STEPS = 3
"""Rows with no stamp are not spread over a hole this many times too long for them."""
MAX_WAITING_ROWS = 200_000


class StuckClockError(Exception):
    """The stamps do not advance."""


class Retimer:
    """Stamps that time each sample are kept as they are. Others are replaced by an even clock.

    Rows are passed through with their times, some of them later. Stamps must not go back.
    """

    def __init__(self, width: int) -> None:
        self._stamps_s: Floats = np.empty(0)
        self._rows: Floats = np.empty((0, width))
        self._step_s: float | None = None
        self._steady: SteadyClock | None = None
        self._last_s = -math.inf
        self.evened = False
        """Whether an even clock has replaced the stamps."""
        self.counts: Counter[str] = Counter()
        """Rows that were `filled` in between stamps, or `dropped` for want of a time."""

    def push(self, stamps_s: Floats, rows: Floats, *, final: bool = False) -> tuple[Floats, Floats]:
        self._stamps_s = np.concatenate([self._stamps_s, stamps_s])
        self._rows = np.concatenate([self._rows, rows])
        if self._step_s is None:
            self._judge(final)
        times_s: Floats = np.empty(0)
        if self._step_s is not None and len(self._rows):
            steady = self._steady
            times_s = (
                self._even(steady, self._step_s, final)
                if steady
                else self._exact(self._step_s, final)
            )
        rows, self._rows = np.split(self._rows, [len(times_s)])
        if len(self._rows) > MAX_WAITING_ROWS:
            raise StuckClockError
        latest_s = np.maximum.accumulate(np.append(self._last_s, times_s))
        rising = times_s > latest_s[:-1]
        self._last_s = float(latest_s[-1])
        self.counts["dropped"] += int(np.sum(~rising)) + (len(self._rows) if final else 0)
        return times_s[rising], rows[rising]

    def flush(self) -> tuple[Floats, Floats]:
        return self.push(np.empty(0), self._rows[:0], final=True)

    def _judge(self, final: bool) -> None:
        known = np.flatnonzero(~np.isnan(self._stamps_s))
        if len(known) < 2:
            return
        stamps_s = self._stamps_s[known]
        end = max(int(np.searchsorted(stamps_s, stamps_s[0] + JUDGE_S)) + 1, JUDGE_ROWS)
        if (end > len(known) and not final) or stamps_s[-1] == stamps_s[0]:
            return
        steps_s = np.diff(stamps_s[:end]) / np.diff(known[:end])
        usual_s = steps_s[steps_s <= LONGEST_PACKET_S]
        self._step_s = float(np.mean(usual_s if usual_s.any() else steps_s))
        crowded = np.mean(steps_s < CROWDED * self._step_s)
        # A few long holes also make every true step look short, but leave no repeats.
        holes = np.sum(steps_s > self._step_s)
        if crowded > CROWDED_SHARE and (holes > 1 or not np.median(steps_s)):
            self._steady, self.evened = SteadyClock(), True
        else:
            self._step_s = float(np.median(steps_s[steps_s > 0]))

    def _changes(self) -> tuple[Floats, NDArray[np.intp]]:
        """Each new stamp, and the first row that has it."""
        latest_s = np.fmax.accumulate(np.append(-math.inf, self._stamps_s))
        rows = np.flatnonzero(latest_s[1:] > latest_s[:-1])
        return self._stamps_s[rows], rows

    def _exact(self, step_s: float, final: bool) -> Floats:
        stamps_s, anchors = self._changes()
        # The last stamped row waits, so that it anchors the rows after it.
        rows = np.arange(len(self._stamps_s) if final else anchors[-1])
        self._stamps_s = self._stamps_s[len(rows) :]
        steps_s = np.append(np.diff(stamps_s) / np.diff(anchors), step_s)
        steps_s[steps_s > GAP_STEPS * step_s] = step_s
        before = np.searchsorted(anchors, rows, side="right") - 1
        offsets = rows - anchors[np.maximum(before, 0)]
        self.counts["filled"] += int(np.count_nonzero(offsets))
        return np.asarray(stamps_s[np.maximum(before, 0)] + offsets * steps_s[before])

    def _even(self, clock: SteadyClock, step_s: float, final: bool) -> Floats:
        stamps_s, starts = self._changes()
        apart = np.diff(stamps_s, prepend=-math.inf) >= CROWDED * step_s  # a burst is one packet
        stamps_s, starts = stamps_s[apart], starts[apart]
        ends = np.append(starts[1:], len(self._stamps_s)) if final else starts[1:]
        done: list[Floats] = [np.empty(0)]
        for count, stamp_s in zip(np.diff(ends, prepend=0).tolist(), stamps_s.tolist()):  # noqa: B905
            done += clock.add(count, stamp_s)
        self._stamps_s = self._stamps_s[ends[-1] if len(ends) else 0 :]
        return np.concatenate(done + (clock.flush() if final else []))
