"""What files and streams both need from OpenCV's FFmpeg back end."""

import cv2

from rppg.capture.backend import Capture
from rppg.capture.opencv import MAX_PIXELS
from rppg.errors import InputError

_INTRA, _PREDICTED = ord("I"), (ord("P"), ord("B"))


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


def picture_size(capture: Capture) -> tuple[int, int]:
    """Width and height in pixels."""
    return int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))


def check_size(name: str, width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise too_large(f"{name} is {width}x{height},")


def too_large(what_is: str) -> InputError:
    return InputError(
        f"{what_is} over the limit of {MAX_PIXELS // 10**6} megapixels; scale it down"
    )
