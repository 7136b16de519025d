"""Choosing the reader for a path."""

import codecs
import os
import stat
from pathlib import Path

from rppg.capture.opencv import require_opencv
from rppg.capture.source import POSSIBLE_RATES_HZ, Source
from rppg.capture.urls import redact, scheme
from rppg.errors import InputError

_TABLE_SUFFIXES = {".csv", ".tsv", ".txt"}
_TABLE_STARTS = (b"\x1f\x8b", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_WHAT_TO_GIVE = "give a video, a folder of frames or a colour trace"


def open_recording(path: str | os.PathLike[str], *, fps: float | None = None) -> Source:
    """Open a video, a folder of frames or a colour trace, to be read at full speed.

    `fps` gives times to input that has none of its own.
    """
    check_fps(fps)
    safe_name = redact(os.fspath(path))
    if scheme(safe_name):
        raise InputError(f"{safe_name} is a stream, not a recording; watch it with `rppg monitor`")
    path = Path(path)
    try:
        return _open(path, fps)
    except FileNotFoundError:
        raise InputError(f"{safe_name} does not exist; check the path") from None
    except OSError as error:
        raise InputError(
            f"{redact(str(error.filename or path))} cannot be read ({error.strerror}); "
            "check the path and its permissions"
        ) from error


def check_fps(fps: float | None) -> None:
    low, high = POSSIBLE_RATES_HZ
    if fps is not None and not low <= fps <= high:
        raise InputError(f"{fps:g} is not a frame rate; give --fps {low:g} to {high:g}, such as 30")


def _open(path: Path, fps: float | None) -> Source:
    # The readers are imported late so that a trace needs neither OpenCV nor its libraries.
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        require_opencv()
        from rppg.capture.folder import FrameFolder

        return FrameFolder(path, fps)
    if not stat.S_ISREG(mode):
        raise InputError(f"{path} is not a file; {_WHAT_TO_GIVE}, or watch it with `rppg monitor`")
    with path.open("rb") as file:
        head = file.read(1024)
    if not head:
        raise InputError(f"{path} is empty; {_WHAT_TO_GIVE}")
    if _is_table(path, head):
        from rppg.capture.trace import Trace

        return Trace(path, fps)
    require_opencv()
    from rppg.capture.video import VideoFile

    return VideoFile(path, fps)


def _is_table(path: Path, head: bytes) -> bool:
    if path.suffix.lower() in _TABLE_SUFFIXES or head.startswith(_TABLE_STARTS):
        return True
    return b"time" in head.lower() and all(byte >= 32 or byte in b"\t\r\n" for byte in head)
