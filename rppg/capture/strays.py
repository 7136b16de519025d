"""Stray stamps of a live source, which must be judged before the next frame has come."""

import logging
import math
from collections import deque
from statistics import median_low

log = logging.getLogger(__name__)

MIN_STEP_S = 1e-4
_SLACK_S = 0.1
"""By this much a true stamp may outrun its arrival, as when a burst of frames has lost two."""
_LONGEST_RUN = 15
"""Frames. A clock that stays away for longer has moved for good."""
_REMEMBERED_STEPS = 5


class StrayStamps:
    """Stands in for stamps that go back, or leap ahead of their arrival, until they return."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._steps_s: deque[float] = deque(maxlen=_REMEMBERED_STEPS)
        self._good_s = self._good_arrival_s = self._given_s = self._claimed_s = math.nan
        self._run = self._repaired = 0
        self._next_notice = 1

    def mended_s(self, stamp_s: float, arrival_s: float) -> float:
        """Call once for each frame."""
        stand_in_s = self._stand_in_s(stamp_s, arrival_s) if self._steps_s else None
        self._claimed_s = stamp_s
        if stand_in_s is not None and self._run < _LONGEST_RUN:
            self._run += 1
            self._given_s = max(stand_in_s, self._given_s + MIN_STEP_S)
            return self._given_s
        if stand_in_s is not None:
            self._steps_s.clear()
        elif stamp_s > self._good_s:
            self._steps_s.append((stamp_s - self._good_s) / (self._run + 1))
            self._count(self._run)
        self._good_s, self._good_arrival_s, self._run = stamp_s, arrival_s, 0
        self._given_s = stamp_s
        return stamp_s

    def _stand_in_s(self, stamp_s: float, arrival_s: float) -> float | None:
        """None for a stamp that can be believed."""
        usual_s = median_low(self._steps_s)
        counted_s, waited_s = (self._run + 1) * usual_s, arrival_s - self._good_arrival_s
        if self._given_s < stamp_s < self._good_s + max(counted_s, waited_s) + _SLACK_S:
            return None
        if 0 <= self._given_s - stamp_s < _SLACK_S + usual_s and stamp_s != self._claimed_s:
            return self._given_s  # a small stray was believed: wait, or its lead would add up
        # A frame that was held up must not take the times of those that follow it.
        return self._good_s + min(waited_s, counted_s + usual_s / 2)

    def _count(self, repaired: int) -> None:
        """A live source has no end at which to tell, so tell ever more rarely."""
        self._repaired += repaired
        if self._repaired >= self._next_notice:
            self._next_notice = 100 * self._repaired
            log.warning(
                "%s: frames whose stray time was repaired, so far: %d", self._name, self._repaired
            )
