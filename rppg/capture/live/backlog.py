"""A stream that arrives faster than it can be decoded, and piles up unseen in the network."""

import time
from dataclasses import dataclass
from pathlib import Path

from rppg.capture.frames import Frame
from rppg.capture.timing.clock import Tick
from rppg.errors import DeviceError

MAX_BEHIND_S = 3.0
"""A rate older than this is not shown as the present one."""

_WINDOW_S = 1.0
_SCHEDULER_TIMES = Path("/proc/thread-self/schedstat")


class FellBehindError(DeviceError):
    """Only a new connection is rid of what has piled up."""

    def __init__(self, name: str, behind_s: float) -> None:
        super().__init__(
            f"{name} sends more than this machine can decode, and its pictures are "
            f"{behind_s:.0f} s late; lower its picture size, or use its substream"
        )
        self.behind_s = behind_s


def busy_s() -> float:
    """The time that this thread has run or, where Linux tells, has waited its turn to run."""
    try:
        queued_ns = int(_SCHEDULER_TIMES.read_bytes().split()[1])
    except (OSError, ValueError, IndexError):
        queued_ns = 0
    return time.thread_time() + queued_ns / 1e9


class Workload:
    """Of the thread that reads and decodes."""

    def __init__(self) -> None:
        self.behind_s = 0.0
        """Lost against the stream since the reader last had time to wait for it."""
        self._since: tuple[Tick, float] | None = None

    def is_too_heavy(self, tick: Tick, time_s: float) -> bool:
        """Call once for each frame, with its time."""
        since, since_s = self._since = self._since or (tick, time_s)
        length_s = tick.arrival_s - since.arrival_s
        if length_s < _WINDOW_S:
            return False
        self._since = tick, time_s
        busy = tick.was_busy_since(since)
        self.behind_s = max(self.behind_s + length_s - (time_s - since_s), 0.0) if busy else 0.0
        return busy


@dataclass(frozen=True, slots=True)
class PackedFrame(Frame):
    """Its `image` holds the bytes of a JPEG, so dropping it costs nothing."""

    def unpacked(self) -> Frame | None:
        """None if it is damaged."""
        import cv2

        try:
            image = cv2.imdecode(self.image, cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)
        except cv2.error:
            return None
        return None if image is None else Frame(self.time_s, image.astype("uint8", copy=False))
