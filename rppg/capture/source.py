"""What every source has in common."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Sized
from dataclasses import replace
from typing import Self

from rppg.capture.frames import Frame, Gap, TracePoint
from rppg.errors import InputError

log = logging.getLogger(__name__)

Item = Frame | TracePoint | Gap

MAX_GAP_S = 86_400.0
"""A longer gap in a recording is a wrong time, and would be filled with a reading each second."""
POSSIBLE_RATES_HZ = (0.2, 5000.0)
"""Frames a second. A rate outside these is a mistake of unit."""


class Source(ABC):
    """One pass over frames or trace points, whose times rise strictly from 0."""

    def __init__(self, name: str) -> None:
        self.name = name
        """Safe to print: it holds no password."""
        self._items: Generator[Item, None, None] | None = None
        self._closed = False

    @property
    def progress(self) -> float | None:
        """Share of the input read so far, or None when its length is unknown."""
        return None

    def __iter__(self) -> Iterator[Item]:
        if self._items is None:
            self._items = self._read()
        while not self._closed and (item := next(self._items, None)) is not None:
            yield item

    def interrupt(self) -> None:  # noqa: B027
        """From another thread: stop waiting for input, because the source is about to close."""

    def close(self) -> None:
        """Release the file or device, and end any iteration. Closing twice is harmless."""
        if not self._closed:
            self._closed = True
            self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def _read(self) -> Generator[Item, None, None]: ...

    @abstractmethod
    def _release(self) -> None: ...


def ignore_fps(name: str, own_times: str, fps: float) -> None:
    """Give notice that a recording's own times win, and say how to overrule them."""
    log.warning(
        "%s has %s, so --fps is ignored; if its times are wrong, give --force-fps %g",
        *(name, own_times, fps),
    )


def from_frames(name: str, frames: Iterable[Item]) -> Source:
    """Make a source of frames that come from elsewhere. Their times are moved to start at 0."""
    return _GivenFrames(name, frames)


class _GivenFrames(Source):
    def __init__(self, name: str, frames: Iterable[Item]) -> None:
        super().__init__(name)
        self._frames = frames
        self._count = 0

    @property
    def progress(self) -> float | None:
        total = len(self._frames) if isinstance(self._frames, Sized) else 0
        return self._count / total if total else None

    def _read(self) -> Generator[Item, None, None]:
        origin_s, last_s = 0.0, float("-inf")
        for frame in self._frames:
            if not last_s < frame.time_s < float("inf"):
                raise InputError(
                    f"{self.name}: frame {self._count + 1} has the time {frame.time_s:g} s; "
                    "give each frame a later time than the one before"
                )
            if self._count == 0:
                origin_s = frame.time_s
            last_s = frame.time_s
            self._count += 1
            yield replace(frame, time_s=frame.time_s - origin_s) if origin_s else frame

    def _release(self) -> None:
        self._frames = ()
