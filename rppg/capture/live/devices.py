"""Connecting to a camera or a network stream."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import cv2

from rppg.capture.decoder import check_size, is_mjpeg, picture_size
from rppg.capture.live import v4l2
from rppg.capture.live.diagnosis import StreamError, diagnose
from rppg.capture.opencv import TIMEOUT_S, Capture
from rppg.capture.urls import redact, scheme
from rppg.errors import DeviceError, InputError

PREFERRED_SIZE = (640, 480)
"""The largest that USB 2 webcams deliver uncompressed at 30 frames a second."""
PREFERRED_FPS = 30.0
_OPEN_TIMEOUT_S = 8
"""Opening a stream waits for a key frame, which cameras send every 2 to 4 s."""


@dataclass(frozen=True, slots=True)
class Connection:
    """An open device, and what kind it is."""

    capture: Capture
    has_controls: bool = False
    has_clock: bool = True
    is_file: bool = False
    """A video on a web server: it arrives faster than it was shot, and it has an end."""


def open_capture(device: int | str) -> Capture:
    return cv2.VideoCapture(device, cv2.CAP_V4L2 if sys.platform == "linux" else cv2.CAP_ANY)


def connect_camera(
    device: int | str,
    name: str,
    fps: float | None = None,
    opener: Callable[[int | str], Capture] = open_capture,
) -> Connection:
    """`device` is a path on Linux and an index elsewhere."""
    if isinstance(device, str) and (problem := v4l2.inspect(device).problem):
        raise DeviceError(f"{name} {problem}")
    capture = opener(device)
    if not capture.isOpened():
        raise DeviceError(
            f"{name} cannot be opened; check that it is plugged in, that no other program is "
            "using it, and that the system's privacy settings allow the camera"
        )
    # These are wishes: a camera that lacks the format keeps its own.
    uncompressed = "YUYV" if capture.getBackendName() == "V4L2" else "YUY2"
    capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*uncompressed))
    capture.set(cv2.CAP_PROP_FRAME_WIDTH, PREFERRED_SIZE[0])
    capture.set(cv2.CAP_PROP_FRAME_HEIGHT, PREFERRED_SIZE[1])
    capture.set(cv2.CAP_PROP_FPS, fps or PREFERRED_FPS)
    return Connection(capture, has_controls=True)


def connect_stream(url: str) -> Connection:
    name, kind = redact(url), scheme(url) or ""
    options = [
        *(cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, _OPEN_TIMEOUT_S * 1000),
        *(cv2.CAP_PROP_READ_TIMEOUT_MSEC, TIMEOUT_S * 1000),
        *(cv2.CAP_PROP_N_THREADS, 1),  # each further thread holds back one more frame
    ]
    capture = cv2.VideoCapture(kind + url[len(kind) :], cv2.CAP_FFMPEG, options)
    if not capture.isOpened():
        raise StreamError(url, diagnose(url))
    try:
        check_size(name, *picture_size(capture))
    except InputError:
        capture.release()
        raise
    web = kind.startswith("http")
    is_file = web and capture.get(cv2.CAP_PROP_FRAME_COUNT) > 1
    # MJPEG over HTTP carries no times, and FFmpeg makes up 25 frames a second.
    has_clock = is_file or not (web and is_mjpeg(capture))
    return Connection(capture, has_clock=has_clock, is_file=is_file)
