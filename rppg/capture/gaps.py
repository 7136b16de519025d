"""Keeps a live source's time running while it sends nothing."""

from dataclasses import replace

from rppg.capture.frames import Gap
from rppg.capture.source import Item

_CATCH_UP_S = 0.5
"""Frames held up by the network come in a burst. If they are still late after this long, the
source's clock stood still."""
_STEP_S = 1e-3


class GapClock:
    """Merges gaps, timed by the computer, with frames, timed by their source. Times only rise."""

    def __init__(self) -> None:
        self._time_s: float | None = None
        self._wall_s = 0.0
        self._shift_s = 0.0
        self._late_since_s: float | None = None

    def gap(self, wall_s: float) -> Gap | None:
        """None before the first frame, when there is no time yet."""
        if self._time_s is None:
            return None
        self._time_s += max(wall_s - self._wall_s, _STEP_S)
        self._wall_s = wall_s
        return Gap(self._time_s)

    def place(self, item: Item, wall_s: float) -> Item | None:
        """The item on this clock; None if its moment has already passed as a gap."""
        if self._time_s is None:
            self._shift_s = -item.time_s
        elif item.time_s + self._shift_s <= self._time_s:
            if self._late_since_s is None:
                self._late_since_s = wall_s
            if wall_s - self._late_since_s < _CATCH_UP_S:
                return None
            self._shift_s = self._time_s + max(wall_s - self._wall_s, _STEP_S) - item.time_s
        self._time_s, self._wall_s = item.time_s + self._shift_s, wall_s
        self._late_since_s = None
        return replace(item, time_s=self._time_s)
