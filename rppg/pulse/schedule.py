"""Decides from the data's own times when samples are processed and readings are due."""

import math
from collections.abc import Callable

from rppg.errors import InputError
from rppg.readings import Reading, Update

BATCHES_PER_S = 5
"""Often enough for a smooth wave on screen; far cheaper than sample by sample."""
SAME_TIME_S = 1e-4
"""A sample this close to a whole second is at it: files round their times."""
LONGEST_JUMP_S = 7 * 24 * 3600
"""Every second of a hole gets a reading, so a broken timestamp must not pass for one."""

_NOTHING = Update()


class Schedule:
    """Gives a reading at each whole second since the first sample, from no later data."""

    def __init__(self, process: Callable[[], Update], read: Callable[[float], Reading]) -> None:
        self._process = process
        self._read = read
        self._origin_s: float | None = None
        self._last_s = -math.inf
        self._batch = 1

    def step(self, time_s: float, add: Callable[[float], None]) -> Update:
        """Call `add` with the sample's time since the first, and do what is due around it."""
        if not math.isfinite(time_s):
            raise InputError(f"the time {time_s} is not a number of seconds: check the source")
        if self._origin_s is None:
            self._origin_s = time_s
        now_s = round(time_s - self._origin_s, 6)  # so that the origin's size leaves no trace
        if now_s < self._last_s:
            raise InputError(f"time goes back from {self._last_s:g} to {now_s:g} s: sort the input")
        if now_s == self._last_s:
            return _NOTHING
        if now_s - max(self._last_s, 0) > LONGEST_JUMP_S:
            raise InputError(f"time jumps from {self._last_s:g} to {now_s:g} s: give it in seconds")
        self._last_s = now_s
        done = self._work_until(now_s - SAME_TIME_S)
        add(now_s)
        done += self._work_until(now_s + SAME_TIME_S)
        if not done:
            return _NOTHING
        return Update(
            readings=tuple(reading for update in done for reading in update.readings),
            beats=tuple(beat for update in done for beat in update.beats),
            wave=tuple(point for update in done for point in update.wave),
        )

    def _work_until(self, time_s: float) -> list[Update]:
        done = []
        while self._batch / BATCHES_PER_S <= time_s:
            done.append(self._process())
            second, part = divmod(self._batch, BATCHES_PER_S)
            if not part:
                done.append(Update(readings=(self._read(float(second)),)))
            self._batch += 1
        return done
