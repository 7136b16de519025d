"""A live source that outlasts its connections."""

import logging
import threading
import time
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

from rppg.capture.frames import Frame
from rppg.capture.live.backlog import FellBehindError
from rppg.capture.source import Item, Source
from rppg.errors import DeviceError, RppgError

log = logging.getLogger(__name__)

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 5.0
"""Doubled after each failure. Nobody is watched meanwhile, so it stays short."""
_RELEASED_POLL_S = 0.1
_RESTART_FROZEN_S = 30.0
"""A new connection can revive a frozen camera, but first a slow key frame gets its chance."""
FROZEN_S = 4.5
"""A sensor's noise changes every picture, but an encoder may drop it between key frames, which
cameras send every 2 to 4 s."""

_LONGEST_KEYFRAME_WAIT_S = 30.0
_CAPTION_SHARE = 0.15
"""Of the height, at the top and the bottom, where a camera draws a clock that goes on ticking."""
_REMEMBERED = 64
"""A stuck driver cycles through its buffers, and an encoder through its versions of a picture."""


class FrozenPicture:
    """Compares pictures exactly, so that the faintest noise or breath counts as life."""

    def __init__(self) -> None:
        self.still_s = 0.0
        """Time since the last new picture."""
        self._seen: deque[int] = deque(maxlen=_REMEMBERED)
        self._changed_s = 0.0
        self._keyframe_s = 0.0
        self._patience_s = FROZEN_S

    def is_frozen(self, frame: Frame) -> bool:
        """Call once for each frame."""
        height = len(frame.image)
        margin = int(_CAPTION_SHARE * height)
        checksum = zlib.crc32(frame.image[margin : height - margin : 4].tobytes())
        new = checksum not in self._seen
        if new:
            self._seen.append(checksum)
            self._changed_s = frame.time_s
        if frame.keyframe:
            # Where key frames are rare, only the next one can tell a still room from a fault.
            wait_s = min(frame.time_s - self._keyframe_s + 0.5, _LONGEST_KEYFRAME_WAIT_S)
            self._patience_s = max(FROZEN_S, wait_s) if new else FROZEN_S
            self._keyframe_s = frame.time_s
        self.still_s = frame.time_s - self._changed_s
        return self.still_s >= self._patience_s


class Reconnecting(Source):
    """Opens its source again, for ever. It is silent meanwhile, so read it through a `RealTime`.

    A source that never gave a picture is a mistake and not an outage: its error is raised.
    """

    def __init__(
        self, first: Source, reopen: Callable[[], Source], released: threading.Event | None = None
    ) -> None:
        """While `released` is set, the source stays closed for another program to use."""
        super().__init__(first.name)
        self._released = released or threading.Event()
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
            while self._released.is_set() and not self._stop.wait(_RELEASED_POLL_S):
                pause_s = _FIRST_PAUSE_S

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
            if self._released.is_set():
                return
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
