"""Video files."""

import logging
import os
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import cast

import cv2

from rppg.arrays import Image
from rppg.capture.decoder import check_size, is_mjpeg, picture_size
from rppg.capture.frames import Frame
from rppg.capture.recordings.containers import is_cut_off
from rppg.capture.recordings.repeats import without_repeats
from rppg.capture.source import Item, Source, ignore_fps
from rppg.capture.timing.timed_video import VideoTimer
from rppg.errors import InputError

log = logging.getLogger(__name__)

_RETRIES = 300
"""A damaged packet fails one read just as the end does. This steps over 10 s of them."""
_SHORT_SHARE = 0.8
"""Declared lengths are estimates and may count sound or a late start: a notice, not an error."""
_UNTIMED_SUFFIXES = {".h264", ".264", ".h265", ".265", ".hevc", ".mjpeg", ".mjpg"}
"""Bare bit streams, for which FFmpeg would make up 25 frames a second."""
_ONE_THREAD_PIXELS = 1280 * 720
"""Up to this size, handing a picture between threads costs more time than it saves."""


class VideoFile(Source):
    """Frames the right way up, each at the time the container gives it."""

    def __init__(self, path: Path, fps: float | None, force_fps: float | None = None) -> None:
        super().__init__(str(path))
        self._fps = force_fps or (fps if path.suffix.lower() in _UNTIMED_SUFFIXES else None)
        self._cut_off = is_cut_off(path)
        self._time_s = 0.0
        self._finished = self._damaged = False
        self._capture = _open(_ffmpeg_name(path))
        self._timer = VideoTimer(self.name, self._capture, self._fps)
        try:
            self._check(path, fps)
        except InputError:
            self.close()
            raise
        self._capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
        count, rate = map(self._capture.get, (cv2.CAP_PROP_FRAME_COUNT, cv2.CAP_PROP_FPS))
        rate = self._fps or rate
        self._duration_s = count / rate if count > 0 and rate > 0 else None

    def _check(self, path: Path, fps: float | None) -> None:
        if not self._capture.isOpened():
            raise self._unreadable()
        check_size(self.name, *picture_size(self._capture))
        if self._fps is None and path.suffix.lower() in _UNTIMED_SUFFIXES:
            raise InputError(f"{self.name} is a bare stream without frame times; give --fps")
        if fps is not None and self._fps is None:
            ignore_fps(self.name, "its own frame times", fps)

    @property
    def progress(self) -> float | None:
        if self._finished:
            return 1.0
        return min(self._time_s / self._duration_s, 1.0) if self._duration_s else None

    def _read(self) -> Generator[Item, None, None]:
        return without_repeats(self._frames(), self.name)

    def _frames(self) -> Iterator[Frame]:
        count = 0
        for frame in self._timer.frames(self._images()):
            self._time_s = frame.time_s
            count += 1
            yield frame
        self._check_end(count)

    def _images(self) -> Iterator[Image]:
        failures = count = 0
        while failures < _RETRIES:
            ok, image = self._capture.read()
            if not ok:
                failures += 1
                continue
            if failures and not self._damaged:
                self._damaged = True
                log.warning("%s: skipping damaged frames, first after frame %d", self.name, count)
            failures, count = 0, count + 1
            yield cast(Image, image)

    def _check_end(self, count: int) -> None:
        if count == 0:
            raise self._unreadable()
        if self._cut_off:
            raise InputError(
                f"{self.name} is cut off at {self._time_s:.1f} s, after {count} frames; "
                "copy or export it again to get the rest"
            )
        if count == 1:
            raise InputError(f"{self.name} is a single picture; give a video or a folder of frames")
        if self._duration_s and self._time_s + 1 < _SHORT_SHARE * self._duration_s:
            log.warning(
                "%s: the pictures end at %.1f s, though the file declares %.1f s",
                *(self.name, self._time_s, self._duration_s),
            )
        self._finished = True

    def _unreadable(self) -> InputError:
        if self._cut_off:
            return InputError(
                f"{self.name} is cut off and no frame can be read; copy or export it again"
            )
        return InputError(
            f"{self.name} holds no video that can be decoded; give a video, a folder of frames or "
            "a colour trace, or convert it with `ffmpeg -i IN OUT.mp4`"
        )

    def _release(self) -> None:
        self._timer.report()
        self._capture.release()


def _open(name: str) -> cv2.VideoCapture:
    """With threads only where they help. Their number cannot be changed once a file is open."""
    capture = cv2.VideoCapture(name, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
    width, height = picture_size(capture)
    # FFmpeg decodes MJPEG on one thread at any size.
    if width * height <= _ONE_THREAD_PIXELS or is_mjpeg(capture):
        return capture
    capture.release()
    return cv2.VideoCapture(name, cv2.CAP_FFMPEG)


def _ffmpeg_name(path: Path) -> str:
    """Absolute, so that FFmpeg takes nothing in it for a protocol."""
    try:
        return os.fsencode(path.absolute()).decode()
    except UnicodeDecodeError:
        raise InputError(f"the name {str(path)!a} is not valid UTF-8; rename the file") from None
