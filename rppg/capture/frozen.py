"""Noticing a live source that goes on sending the same picture. Never used on recordings."""

import zlib
from collections import deque

from rppg.capture.frames import Frame

FROZEN_S = 4.5
"""A sensor's noise changes every picture, but an encoder may drop it between key frames, which
cameras send every 2 to 4 s."""

_LONGEST_KEYFRAME_WAIT_S = 30.0
_CAPTION_SHARE = 0.15
"""Of the height, at the top and the bottom, where a camera draws a clock that goes on ticking."""
_REMEMBERED = 64
"""A stuck driver cycles through its buffers, and an encoder through its versions of a picture."""


class FrozenPicture:
    """Compares pictures exactly, so that the faintest noise or breath counts as life."""

    def __init__(self) -> None:
        self.still_s = 0.0
        """Time since the last new picture."""
        self._seen: deque[int] = deque(maxlen=_REMEMBERED)
        self._changed_s = 0.0
        self._keyframe_s = 0.0
        self._patience_s = FROZEN_S

    def is_frozen(self, frame: Frame) -> bool:
        """Call once for each frame."""
        height = len(frame.image)
        margin = int(_CAPTION_SHARE * height)
        checksum = zlib.crc32(frame.image[margin : height - margin : 4].tobytes())
        new = checksum not in self._seen
        if new:
            self._seen.append(checksum)
            self._changed_s = frame.time_s
        if frame.keyframe:
            # Where key frames are rare, only the next one can tell a still room from a fault.
            wait_s = min(frame.time_s - self._keyframe_s + 0.5, _LONGEST_KEYFRAME_WAIT_S)
            self._patience_s = max(FROZEN_S, wait_s) if new else FROZEN_S
            self._keyframe_s = frame.time_s
        self.still_s = frame.time_s - self._changed_s
        return self.still_s >= self._patience_s
