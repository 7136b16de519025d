"""What lets a link fail without harm: a queue that forgets, and notices that do not repeat."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

RETRY_S = 2.0
FRESH_S = 1.0  # by then the next reading is due, and this one would pass for it
_CAPACITY = 32  # several seconds of messages

_Item = TypeVar("_Item")
_log = logging.getLogger(__name__)


class Outbox(Generic[_Item]):
    """From the measuring thread to one sender. `put` never waits; nothing stale comes out."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._items: deque[tuple[float, _Item]] = deque(maxlen=_CAPACITY)

    def put(self, item: _Item) -> None:
        self._items.append((self._clock(), item))

    def drain(self) -> Iterator[_Item]:
        while self._items:
            put_at, item = self._items.popleft()
            if self._clock() - put_at <= FRESH_S:
                yield item


class LinkNotices:
    """Tells the state of a link when it changes, not at each retry."""

    def __init__(self, on_fault: Callable[[bool], None] | None = None) -> None:
        self._on_fault = on_fault
        self._said = ""

    def up(self, text: str) -> None:
        self._say(logging.INFO, text)

    def down(self, text: str) -> None:
        self._say(logging.WARNING, f"{text}. Measuring goes on, and the link keeps trying")

    def _say(self, level: int, text: str) -> None:
        if text != self._said:
            self._said = text
            _log.log(level, "%s", text)
            if self._on_fault:
                self._on_fault(level == logging.WARNING)
