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


def open_recording(
    path: str | os.PathLike[str], *, fps: float | None = None, force_fps: float | None = None
) -> Source:
    """Open a video, a folder of frames or a colour trace, to be read at full speed.

    `fps` gives times to input that has none of its own. `force_fps` is for input whose own times
    are wrong: it spaces all frames evenly at that rate.
    """
    check_fps(fps, force_fps)
    safe_name = redact(os.fspath(path))
    if scheme(safe_name):
        raise InputError(f"{safe_name} is a stream, not a recording; watch it with `rppg monitor`")
    path = Path(path)
    try:
        return _open(path, fps, force_fps)
    except FileNotFoundError:
        raise InputError(f"{safe_name} does not exist; check the path") from None
    except OSError as error:
        raise InputError(
            f"{redact(str(error.filename or path))} cannot be read ({error.strerror}); "
            "check the path and its permissions"
        ) from error


def check_fps(fps: float | None, force_fps: float | None = None) -> None:
    low, high = POSSIBLE_RATES_HZ
    for flag, rate in (("--fps", fps), ("--force-fps", force_fps)):
        if rate is not None and not low <= rate <= high:
            raise InputError(
                f"{rate:g} is not a frame rate; give {flag} {low:g} to {high:g}, such as 30"
            )
    if fps and force_fps and fps != force_fps:
        raise InputError(f"--fps {fps:g} contradicts --force-fps {force_fps:g}; give only one")


def _open(path: Path, fps: float | None, force_fps: float | None) -> Source:
    # The readers are imported late so that a trace needs neither OpenCV nor its libraries.
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        require_opencv()
        from rppg.capture.recordings.folder import FrameFolder

        return FrameFolder(path, fps, force_fps)
    if not stat.S_ISREG(mode):
        raise InputError(f"{path} is not a file; {_WHAT_TO_GIVE}, or watch it with `rppg monitor`")
    with path.open("rb") as file:
        head = file.read(1024)
    if not head:
        raise InputError(f"{path} is empty; {_WHAT_TO_GIVE}")
    if _is_table(path, head):
        from rppg.capture.recordings.trace import Trace

        return Trace(path, fps, force_fps)
    require_opencv()
    from rppg.capture.recordings.video import VideoFile

    return VideoFile(path, fps, force_fps)


def _is_table(path: Path, head: bytes) -> bool:
    if path.suffix.lower() in _TABLE_SUFFIXES or head.startswith(_TABLE_STARTS):
        return True
    return b"time" in head.lower() and all(byte >= 32 or byte in b"\t\r\n" for byte in head)
