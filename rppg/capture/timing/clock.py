"""The time of a live frame: the device's own where it is sane, else that of its arrival.

Device stamps are free of delivery jitter, but some are missing, jump, or are merely counted at a
nominal frame rate, which would scale the pulse.
"""

import logging
import math
from collections import deque
from dataclasses import dataclass, replace
from statistics import median_low

log = logging.getLogger(__name__)

_MAX_JUMP_S = 1.0
"""A stamp that advances this much more than the computer's clock has been reset."""
_WINDOW_S = 2.0
"""Long enough for some frame in it to arrive without being held up."""
_MAX_DRIFT = 0.02
"""Crystals agree to 0.01 %; 25 frames a second stamped as 24 is 4 %."""
_BUSY_SHARE = 0.7
"""A reader this busy is working through a backlog, so arrival says nothing about capture."""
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


@dataclass(frozen=True, slots=True)
class Tick:
    """The clocks when a frame arrived. Each has its own origin."""

    arrival_s: float
    device_s: float | None
    busy_s: float = 0.0
    """Time in which the reading thread was not waiting for the device."""

    def was_busy_since(self, earlier: "Tick") -> bool:
        return self.busy_s - earlier.busy_s > _BUSY_SHARE * (self.arrival_s - earlier.arrival_s)


class FrameClock:
    """Strictly rising times from 0. It carries on across a gap or a new connection."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._strays = StrayStamps(name)
        self._last: Tick | None = None
        self._time_s = 0.0
        self._trusted = True
        self._announced = False
        self._window: Tick | None = None
        self._lag_s = 0.0
        self._least_lag_s = math.inf
        self._earlier_least_lag_s: float | None = None
        self._earlier_drift = 0.0

    def time_s(self, tick: Tick) -> float:
        if tick.device_s is not None:
            tick = replace(tick, device_s=self._strays.mended_s(tick.device_s, tick.arrival_s))
        last, self._last = self._last, tick
        if last is None:
            return 0.0
        step_s = tick.arrival_s - last.arrival_s
        if tick.device_s is not None and last.device_s is not None:
            device_step_s = tick.device_s - last.device_s
            if 0 < device_step_s < step_s + _MAX_JUMP_S:
                self._lag_s += step_s - device_step_s
                self._watch_drift(tick)
                if self._trusted:
                    step_s = device_step_s
        self._time_s += max(step_s, MIN_STEP_S)
        return self._time_s

    def _watch_drift(self, tick: Tick) -> None:
        """Delivery can only add lag, so the least lag of each window shows the clocks' drift."""
        self._window = self._window or tick
        self._least_lag_s = min(self._least_lag_s, self._lag_s)
        length_s = tick.arrival_s - self._window.arrival_s
        if length_s < _WINDOW_S:
            return
        drift = 0.0
        if self._earlier_least_lag_s is not None and not tick.was_busy_since(self._window):
            drift = (self._least_lag_s - self._earlier_least_lag_s) / length_s
        drifts = (drift, self._earlier_drift)
        if min(drifts) > _MAX_DRIFT or max(drifts) < -_MAX_DRIFT:
            self._distrust()
        elif max(map(abs, drifts)) < _MAX_DRIFT / 2:
            self._trusted = True
        self._earlier_drift, self._earlier_least_lag_s = drift, self._least_lag_s
        self._window, self._least_lag_s = tick, math.inf

    def _distrust(self) -> None:
        if not self._announced:
            log.warning("%s: its clock runs at the wrong speed; timing frames here", self._name)
        self._trusted, self._announced = False, True
