"""Even sample times from stamps that only say roughly when packets arrived."""

from bisect import bisect_left
from collections import deque
from collections.abc import Sequence

import numpy as np

from rppg.arrays import Floats

LEARN_S = 3.0
"""Long enough that the usual 30 ms of jitter puts the first rate within about 1 %."""
LEARN_PACKETS = 5
MEMORY_S = 60.0
POINT_S = 0.2
REFIT_S = 1.0
FITS_AGREE = 0.05
"""If the first line and the median slope differ by more, the line has bridged a loss."""
LATE_S = 0.15
"""A packet later than this, and than the usual jitter, was held up or follows a loss."""
CATCH_UP_S = 0.5
"""A backlog clears within this. If packets are still late then, samples were lost."""
STEER_S = 10.0
"""An offset from the stamps is worked off this slowly, so that beats keep their spacing."""
MAX_STEER = 0.02
EARLY_S = 1.0
"""Samples cannot come this long before their time: the sensor's rate has changed."""
LOSSES_IN_A_ROW = 3
"""So many, each hard on the last, are a slower rate and not losses."""
_JITTER_GAIN = 0.05
_JITTER_MARGIN = 4


class SteadyClock:
    """The sensor samples evenly, so a line through (count, stamp) is its clock.

    Packets are only ever late, so the line is laid under the points, not through their middle.
    """

    def __init__(self) -> None:
        self._held: list[tuple[int, float]] = []
        self._points: deque[tuple[int, float]] = deque()
        self._period_s: float | None = None
        self._count = 0
        self._last_s = 0.0
        self._lost_s = 0.0
        self._jitter_s = 0.0
        self._zero_s = 0.0
        self._fitted_s = -np.inf
        self._losses: deque[float] = deque(maxlen=LOSSES_IN_A_ROW)

    def add(self, count: int, stamp_s: float) -> list[Floats]:
        """Note a packet. Returns times for the oldest samples that have none yet."""
        self._held.append((count, stamp_s))
        if self._period_s is None:
            if len(self._held) < LEARN_PACKETS or stamp_s - self._held[0][1] < LEARN_S:
                return []
            return self._learn()
        return self._release(self._period_s, final=False)

    def flush(self) -> list[Floats]:
        """Time what is held. A lone packet cannot be timed."""
        done = self._learn() if self._period_s is None and len(self._held) > 1 else []
        return done + (self._release(self._period_s, final=True) if self._period_s else [])

    def _learn(self) -> list[Floats]:
        packets, self._held = self._held, []
        counts = np.cumsum([count for count, _ in packets])
        stamps_s = np.array([stamp_s for _, stamp_s in packets])
        lag = max(len(packets) // 3, 1)
        period_s = float(
            np.median((stamps_s[lag:] - stamps_s[:-lag]) / (counts[lag:] - counts[:-lag]))
        )
        under_s, _ = _line_under(list(zip(counts.tolist(), stamps_s.tolist(), strict=True)))
        if abs(under_s - period_s) < FITS_AGREE * period_s:
            period_s = under_s
        lateness_s = stamps_s - counts * period_s
        self._jitter_s = float(np.median(np.abs(np.diff(lateness_s))))
        self._last_s = float(np.min(lateness_s))
        self._zero_s = self._last_s - self._lost_s - self._count * period_s
        self._period_s = period_s
        self._points.clear()
        self._losses.clear()
        done = []
        for packet in packets:
            self._held.append(packet)
            done += self._release(period_s, final=False, learning=True)
        return done

    def _release(self, period_s: float, *, final: bool, learning: bool = False) -> list[Floats]:
        if not self._held:
            return []
        count, stamp_s = sum(count for count, _ in self._held), self._held[-1][1]
        late_s = stamp_s - self._last_s - count * period_s
        if late_s > max(LATE_S, _JITTER_MARGIN * self._jitter_s):
            if not final and stamp_s - self._held[0][1] < CATCH_UP_S:
                return []
            counts, stamps_s = np.array(self._held).T
            lost_s = float(np.min(stamps_s - np.cumsum(counts) * period_s)) - self._last_s
            self._last_s += lost_s
            self._lost_s += lost_s
            self._losses.append(self._count * period_s)
            late_s = 0.0
        if not (final or learning) and self._rate_changed(late_s):
            self._period_s = None
            return []
        self._held = []
        self._jitter_s += _JITTER_GAIN * (abs(late_s) - self._jitter_s)
        behind_s = self._zero_s + self._count * period_s + self._lost_s - self._last_s
        step_s = period_s * (1 + min(max(behind_s / STEER_S, -MAX_STEER), MAX_STEER))
        times_s = self._last_s + step_s * np.arange(1, count + 1, dtype=np.float64)
        self._last_s = float(times_s[-1])
        self._count += count
        self._refit(stamp_s - self._lost_s, period_s, learning=learning)
        return [times_s]

    def _rate_changed(self, late_s: float) -> bool:
        losses = self._losses
        slower = len(losses) == LOSSES_IN_A_ROW and losses[-1] - losses[0] < LEARN_S
        return slower or late_s < -max(EARLY_S, _JITTER_MARGIN * self._jitter_s)

    def _refit(self, stamp_s: float, period_s: float, *, learning: bool) -> None:
        points = self._points
        if points and stamp_s // POINT_S == points[-1][1] // POINT_S:  # keep the more punctual
            if stamp_s - points[-1][1] > (self._count - points[-1][0]) * period_s:
                return
            points.pop()
        points.append((self._count, stamp_s))
        while stamp_s - points[0][1] > MEMORY_S:
            points.popleft()
        enough = stamp_s - points[0][1] >= LEARN_S
        if enough and not learning and stamp_s - self._fitted_s >= REFIT_S:
            self._fitted_s = stamp_s
            self._period_s, self._zero_s = _line_under(points)


def _line_under(points: Sequence[tuple[int, float]]) -> tuple[float, float]:
    """Slope and intercept of the closest line below: the lower hull's edge at the middle."""
    hull: list[tuple[int, float]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    edge = bisect_left(hull, (hull[0][0] + hull[-1][0]) / 2, key=lambda point: point[0])
    (x0, y0), (x1, y1) = hull[edge - 1], hull[edge]
    slope = (y1 - y0) / (x1 - x0)
    return slope, y0 - slope * x0
