"""The viewer's time. Silence has no timestamps, so unlike the monitor it needs a clock."""

import sys
import time
from collections.abc import Callable

Clock = Callable[[], float]


def steady_clock() -> Clock:
    """Seconds since the Unix epoch that do not jump when the date is set."""
    offset_s = time.time() - _uptime_s()
    return lambda: offset_s + _uptime_s()


def _uptime_s() -> float:
    # On Linux and Android the monotonic clock stops in suspend: old data would wake up fresh.
    if sys.platform not in ("win32", "darwin") and hasattr(time, "CLOCK_BOOTTIME"):
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.monotonic()
