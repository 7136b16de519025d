"""A live source that outlasts its connections."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

from rppg.capture.backlog import FellBehindError
from rppg.capture.frames import Frame
from rppg.capture.frozen import FrozenPicture
from rppg.capture.source import Item, Source
from rppg.errors import DeviceError, RppgError

log = logging.getLogger(__name__)

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 5.0
"""Doubled after each failure. Nobody is watched meanwhile, so it stays short."""
_RESTART_FROZEN_S = 30.0
"""A new connection can revive a frozen camera, but first a slow key frame gets its chance."""


class Reconnecting(Source):
    """Opens its source again, for ever. It is silent meanwhile, so read it through a `RealTime`.

    A source that never gave a picture is a mistake and not an outage: its error is raised.
    """

    def __init__(self, first: Source, reopen: Callable[[], Source]) -> None:
        super().__init__(first.name)
        self._source = first
        self._reopen = reopen
        self._stop = threading.Event()
        self._frozen = FrozenPicture()
        self._last: tuple[float, float] | None = None
        """The newest frame's time, and the computer's when it came."""
        self._lost = False

    def interrupt(self) -> None:
        self._stop.set()
        self._source.interrupt()

    def _read(self) -> Generator[Item, None, None]:
        pause_s = _FIRST_PAUSE_S
        while not self._stop.is_set():
            try:
                if self._last is not None:
                    self._source = self._reopen()
                with self._source:
                    for frame in self._frames():
                        pause_s = _FIRST_PAUSE_S
                        yield frame
            except Exception as error:  # drivers fail in ways of their own
                if self._last is None:
                    raise
                if isinstance(error, FellBehindError):
                    # The newest frame was shot that much earlier than it came.
                    self._last = (self._last[0], self._last[1] - error.behind_s)
                # Only our own messages are known to hold no password.
                ours = isinstance(error, RppgError)
                self._report(str(error) if ours else f"{self.name} failed ({type(error).__name__})")
            if self._last is None:
                return
            self._stop.wait(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def _frames(self) -> Iterator[Frame]:
        """The live ones of this connection, on the clock that began with the first."""
        start_s = None
        for item in self._source:
            if self._stop.is_set() or not isinstance(item, Frame):
                return
            now_s = time.monotonic()
            if start_s is None:
                start_s = self._last[0] + now_s - self._last[1] if self._last else 0.0
            frame = replace(item, time_s=start_s + item.time_s)
            self._last = (frame.time_s, now_s)
            if self._frozen.is_frozen(frame):
                message = f"{self.name} sends the same picture again and again; restart the camera"
                if min(self._frozen.still_s, item.time_s) > _RESTART_FROZEN_S:
                    raise DeviceError(message)
                self._report(message)
                continue
            if self._lost:
                self._lost = False
                log.info("%s is back", self.name)
            yield frame

    def _report(self, message: str) -> None:
        if not self._lost and not self._stop.is_set():
            log.warning("%s. Trying again until it is back", message)
        self._lost = True

    def _release(self) -> None:
        self._source.close()
