"""A limit on how many messages are acted on, so that a runaway sender cannot crowd out the rest."""

import math

BURST_S = 2.0
"""A link that stalls delivers its backlog at once: this many seconds' allowance may."""


class Throttle:
    """A token bucket."""

    def __init__(self, per_s: float) -> None:
        self._per_s = per_s
        self._left = 0.0
        self._last_s = -math.inf

    def admits(self, now_s: float) -> bool:
        earned = max(now_s - self._last_s, 0.0) * self._per_s
        self._left, self._last_s = min(self._left + earned, BURST_S * self._per_s), now_s
        if self._left < 1:
            return False
        self._left -= 1
        return True
