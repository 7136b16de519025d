"""The frames of a video, on disk or on a web server, at times that can be believed."""

import logging
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import cv2

from rppg.arrays import Image
from rppg.capture.decoder import Anchors, Keyframes, is_between, picture_size
from rppg.capture.frames import Frame
from rppg.capture.opencv import Capture
from rppg.capture.timing.mending import LOOK_AHEAD, TimeMender
from rppg.errors import InputError

log = logging.getLogger(__name__)

_HELD_PIXELS = 64_000_000
"""Of the pictures that wait while an odd time is judged: about 200 MB."""
_FEWEST_HELD = 4
"""Enough to outvote one stray time."""


class _Decoded(NamedTuple):
    image: Image
    keyframes: int
    """So far. A count, so that the jump in colour at a skipped key frame marks the next frame."""
    between: bool


class VideoTimer:
    """Gives pictures the container's times, mended, or else those of a rate of `fps`."""

    def __init__(self, name: str, capture: Capture, fps: float | None) -> None:
        self._name = name
        self._capture = capture
        self._fps = fps
        self._time_s = 0.0
        width, height = picture_size(capture)
        held = max(_HELD_PIXELS // max(width * height, 1), _FEWEST_HELD)
        self._mender = TimeMender[_Decoded](self._broken, look_ahead=min(held, LOOK_AHEAD))

    def frames(self, images: Iterable[Image]) -> Iterator[Frame]:
        """Each of `images` must be the one that the capture has just read."""
        anchors, keyframes = Anchors(), 0
        for time_s, decoded in self._mender.mend(self._stamped(images)):
            self._time_s = time_s
            anchor = anchors.is_anchor(decoded.between, time_s)
            yield Frame(time_s, decoded.image, anchor or decoded.keyframes > keyframes)
            keyframes = decoded.keyframes
        self.report()

    def report(self) -> None:
        """Give notice of what has been mended and not yet told."""
        if findings := self._mender.findings("frames"):
            log.warning("%s: %s", self._name, "; ".join(findings))

    def _stamped(self, images: Iterable[Image]) -> Iterator[tuple[float, _Decoded]]:
        capture, marks, keyframes = self._capture, Keyframes(), 0
        for count, image in enumerate(images):
            keyframes += marks.is_keyframe(capture)
            stamp_s = count / self._fps if self._fps else capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            yield stamp_s, _Decoded(image, keyframes, is_between(capture))

    def _broken(self, *_: object) -> InputError:
        return InputError(
            f"{self._name}: the frame times break off at {self._time_s:.1f} s; give the rate with "
            "--force-fps, or rewrite them with `ffmpeg -i IN -c copy OUT.mkv`"
        )
