"""A stream that arrives faster than it can be decoded, and piles up unseen in the network."""

from dataclasses import dataclass

from rppg.capture.clock import Tick
from rppg.capture.frames import Frame

_WINDOW_S = 1.0
_BUSY_SHARE = 0.7
"""A reader that keeps up spends its time waiting. One that does not still shares its core."""


class Workload:
    """Of the thread that reads and decodes."""

    def __init__(self) -> None:
        self._since: Tick | None = None

    def is_too_heavy(self, tick: Tick) -> bool:
        """Call once for each frame."""
        since = self._since = self._since or tick
        length_s = tick.arrival_s - since.arrival_s
        if length_s < _WINDOW_S:
            return False
        self._since = tick
        return tick.cpu_s - since.cpu_s > _BUSY_SHARE * length_s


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
