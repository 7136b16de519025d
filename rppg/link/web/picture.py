"""The camera's picture, coded once however many pages ask for it."""

import math
import threading
import time
from collections.abc import Callable

_SHARED_S = 0.15  # under the time between one page's requests, so that each gets a new picture


class SharedPicture:
    """Only the newest is held, and only in memory. Safe from any thread."""

    def __init__(
        self, jpeg: Callable[[], bytes | None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._make, self._clock = jpeg, clock
        self._lock = threading.Lock()
        self._jpeg: bytes | None = None
        self._made_s = -math.inf

    def jpeg(self) -> bytes | None:
        with self._lock:
            if (now_s := self._clock()) - self._made_s >= _SHARED_S:
                self._jpeg, self._made_s = self._make(), now_s
            return self._jpeg
