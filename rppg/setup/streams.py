"""Trying a camera, and choosing among its streams."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rppg.capture import Frame, open_live
from rppg.capture.live.diagnosis import Fault, StreamError
from rppg.capture.urls import redact, split_login, with_login
from rppg.errors import DeviceError, InputError

ENOUGH_WIDTH_PX = 640
"""What is asked of a webcam. A camera's largest stream is more than a small computer decodes."""
_MAX_LOGIN_CHARS = 127  # FFmpeg cuts an RTSP login off here, and it would seem to be wrong


@dataclass(frozen=True, slots=True)
class Working:
    source: str = field(repr=False)
    width_px: int
    height_px: int


def tried(source: str) -> Working:
    """Open it as the monitor will, and wait for a picture."""
    with open_live(source) as frames:
        if isinstance(first := next(iter(frames), None), Frame):
            return Working(source, first.image.shape[1], first.image.shape[0])
    raise DeviceError(f"{redact(source)} gives no picture; choose another camera")


def best_stream(urls: Sequence[str], user: str, password: str) -> Working:
    """The first that is large enough, else the largest."""
    working: list[Working] = []
    errors: list[StreamError] = []
    for url in urls:
        source = with_login(url, user, password)
        if len(source) - len(split_login(source)[0]) - len("@") > _MAX_LOGIN_CHARS:
            raise InputError("the password is too long for a stream: set a shorter one")
        try:
            working.append(tried(source))
        except StreamError as error:
            errors.append(error)
            # The rest would fail alike, and a few wrong passwords lock a camera.
            if error.fault not in (Fault.PATH, Fault.NO_VIDEO):
                break
        if working and working[-1].width_px >= ENOUGH_WIDTH_PX:
            break
    if working:
        return max(working, key=lambda stream: stream.width_px)
    if not errors:
        raise DeviceError("the camera offers no video; turn on a stream in its settings")
    raise next((error for error in errors[::-1] if error.fault is not Fault.PATH), errors[-1])
