"""Folders of numbered pictures."""

import logging
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import cast

import cv2
import numpy as np

from rppg.arrays import Floats, Image
from rppg.capture.decoder import check_size, too_large
from rppg.capture.frames import Frame
from rppg.capture.recordings.repeats import without_repeats
from rppg.capture.recordings.trace import FRAME_RATES_HZ, TIME_NAMES, check_frame_rate
from rppg.capture.source import Item, Source, ignore_fps
from rppg.capture.timing.mending import TimeMender
from rppg.errors import InputError
from rppg.tables import Table, TimeAxis, infer_time_unit
from rppg.tables.columns import SECONDS_PER_UNIT
from rppg.tables.numbers import measured
from rppg.tables.text import TextFile

log = logging.getLogger(__name__)

_SUFFIXES = {".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".ppm", ".pgm"}
_MAX_CHARS_PER_TIME = 64


def read_timestamps(path: Path, count: int) -> Floats:
    """Seconds since the first frame, for each of `count` frames. They may repeat or stray."""
    times_s = _from_one_line(path, count)
    if times_s is None:
        times_s = _from_table(path)
    if len(times_s) > count:  # empty rows
        times_s = times_s[~np.isnan(times_s)]
    if len(times_s) != count:
        raise InputError(
            f"{path} has {len(times_s)} times for {count} pictures; give one time for each picture"
        )
    if (missing := np.flatnonzero(~np.isfinite(times_s))).size:
        raise InputError(
            f"{path}: time number {missing[0] + 1} is missing; give one time for each picture"
        )
    check_frame_rate(times_s, str(path))
    return times_s


def _from_one_line(path: Path, count: int) -> Floats | None:
    """Some recorders write all the times on one line, which may be too long for a table."""
    with closing(TextFile(path)) as file:
        text = (file.whole(_MAX_CHARS_PER_TIME * (count + 1000)) or "").strip()
    if "\n" in text:
        return None
    cells = text.replace(",", ".").split(";") if ";" in text else re.split(r"[\s,\[\]]+", text)
    try:
        times = measured(np.array([float(cell) for cell in cells if cell]))
    except ValueError:
        return None
    if len(times) < 2 or not np.isfinite(times).all():
        return None
    unit = infer_time_unit(times, FRAME_RATES_HZ, str(path))
    return (times - float(times[0])) * SECONDS_PER_UNIT[unit]


def _from_table(path: Path) -> Floats:
    with Table(path, held=True) as table:
        column = table.columns[0] if len(table.columns) == 1 else table.find(*TIME_NAMES)
        if column is None:
            raise InputError(f"{path} has several columns; head the one with the times time_s")
        blocks = table.blocks([], TimeAxis(column, FRAME_RATES_HZ))
        return np.concatenate([[], *(b.times_s for b in blocks if b.times_s is not None)])


class FrameFolder(Source):
    """Pictures in natural order, timed by `timestamps.txt` or else by a frame rate."""

    def __init__(self, path: Path, fps: float | None, force_fps: float | None = None) -> None:
        super().__init__(str(path))
        self._path = path
        self._done = 0
        names = [entry.name for entry in path.iterdir() if not entry.name.startswith(".")]
        pictures = [name for name in names if Path(name).suffix.lower() in _SUFFIXES]
        pictures.sort(key=_natural_order)
        if not pictures:
            raise InputError(f"{path} holds no pictures; give a folder of PNG or JPEG frames")
        stamps = [name for name in names if name.lower() == "timestamps.txt"]
        if stamps and not force_fps:
            self._timed = _timed_by(path / stamps[0], pictures)
            if fps is not None:
                ignore_fps(self.name, stamps[0], fps)
        elif rate := force_fps or fps:
            self._timed = [(index / rate, name) for index, name in enumerate(pictures)]
        else:
            raise InputError(f"{path} has no timestamps.txt; add one, or give the rate with --fps")

    @property
    def progress(self) -> float:
        return self._done / len(self._timed)

    def _read(self) -> Generator[Item, None, None]:
        return without_repeats(self._frames(), self.name)

    def _frames(self) -> Iterator[Frame]:
        shape = None
        for time_s, name in self._timed:
            self._done += 1
            image = _load(self._path / name)
            if shape not in (None, image.shape):
                raise InputError(
                    f"{self._path / name} differs in size from the frames before it; "
                    "move it out of the folder"
                )
            shape = image.shape
            yield Frame(time_s, image)

    def _release(self) -> None:
        """No file stays open between frames."""


def _timed_by(stamps: Path, pictures: list[str]) -> list[tuple[float, str]]:
    def broken(index: int, *_: float) -> InputError:
        return InputError(
            f"{stamps}: time number {index + 1} does not follow the one before; "
            "list the times in the order of the pictures, or give the rate with --force-fps"
        )

    mender = TimeMender(broken, written_out=True)
    times_s = read_timestamps(stamps, len(pictures)).tolist()
    mended = mender.mend((time_s, index) for index, time_s in enumerate(times_s))
    timed = [(time_s, pictures[index]) for time_s, index in mended]
    if findings := mender.findings("frames"):
        log.warning("%s: %s", stamps, "; ".join(findings))
    return timed


def _natural_order(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", Path(name).stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def _load(path: Path) -> Image:
    try:
        # imread cannot open non-ASCII paths on Windows.
        image = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the file") from error
    except cv2.error as error:
        if "CV_IO_MAX_IMAGE" in str(error):
            raise too_large(f"{path} is") from None
        image = None
    if image is None:
        raise InputError(f"{path} is damaged or not a picture; replace it")
    check_size(str(path), image.shape[1], image.shape[0])
    return cast(Image, image)
