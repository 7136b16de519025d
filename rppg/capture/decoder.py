"""What files and streams both need from OpenCV's FFmpeg back end."""

from collections import deque

import cv2

from rppg.capture.opencv import MAX_PIXELS, Capture
from rppg.errors import InputError

_INTRA, _BETWEEN = ord("I"), ord("B")
_PREDICTED = (ord("P"), _BETWEEN)
_SHORTEST_BEAT_S = 0.22
"""A tenth faster than the fastest pulse that is sought."""
_REMEMBERED_RUNS = 8


class Keyframes:
    """Marks intra-coded frames that interrupt predicted ones. MJPEG therefore has none."""

    def __init__(self) -> None:
        self._after_predicted = False

    def is_keyframe(self, capture: Capture) -> bool:
        """Call once for each frame read."""
        kind = capture.get(cv2.CAP_PROP_FRAME_TYPE)
        keyframe = kind == _INTRA and self._after_predicted
        self._after_predicted = kind in _PREDICTED
        return keyframe


class Anchors:
    """Marks the frame that ends each full run of B-frames, where those come at a pulse's pace.

    It is coded more finely than the run, so colours jump at it as they do at a key frame. With
    the usual three B-frames, 10 frames a second would otherwise show 150 bpm.
    """

    def __init__(self) -> None:
        self._run = 0
        self._runs: deque[int] = deque(maxlen=_REMEMBERED_RUNS)
        self._anchor_s = 0.0

    def is_anchor(self, between: bool, time_s: float) -> bool:
        """Call once for each frame read."""
        if between:
            self._run += 1
            return False
        run, span_s = self._run, time_s - self._anchor_s
        self._run, self._anchor_s = 0, time_s
        self._runs.append(run)
        # A run that is cut short, as before a key frame, is no beat of the rhythm.
        return 0 < run == max(self._runs) and span_s >= _SHORTEST_BEAT_S


def is_between(capture: Capture) -> bool:
    """Whether the frame just read is a B-frame."""
    return capture.get(cv2.CAP_PROP_FRAME_TYPE) == _BETWEEN


def picture_size(capture: Capture) -> tuple[int, int]:
    """Width and height in pixels."""
    return int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))


def is_mjpeg(capture: Capture) -> bool:
    return capture.get(cv2.CAP_PROP_FOURCC) == cv2.VideoWriter.fourcc(*"MJPG")


def check_size(name: str, width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise too_large(f"{name} is {width}x{height},")


def too_large(what_is: str) -> InputError:
    return InputError(
        f"{what_is} over the limit of {MAX_PIXELS // 10**6} megapixels; scale it down"
    )
