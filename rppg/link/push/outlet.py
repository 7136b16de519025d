"""Pushes alerts. Each address has its own queue and thread, so a dead one delays no other."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

from rppg.errors import OutputError
from rppg.link.push.message import Message, compose
from rppg.link.push.notice import Notice, NoticeMaker, local_now
from rppg.link.push.pacing import RateLimit, retry_delay_s
from rppg.link.push.queue import NoticeQueue
from rppg.link.push.queue_file import QueueFile, queue_key
from rppg.link.push.target import Target
from rppg.readings import Update

_CLOSE_S = 5.0  # for a last attempt; what is left stays on disk
_LIMIT_CHECK_S = 1.0

_log = logging.getLogger(__name__)


class PushOutlet:
    """A bad address raises `InputError` before anything is sent."""

    def __init__(
        self, urls: Sequence[str], folder: Path, *, room: str | None, synthetic: bool
    ) -> None:
        targets = [Target(url, number) for number, url in enumerate(urls, 1)]
        files = [QueueFile(folder, queue_key(url, room, synthetic=synthetic)) for url in urls]
        word = partial(compose, room=room, synthetic=synthetic)
        self._maker = NoticeMaker()
        self._couriers = [
            _Courier(target, NoticeQueue(file), word)
            for target, file in zip(targets, files, strict=True)
        ]

    def send(self, update: Update) -> None:
        if notices := list(self._maker.notices(update, local_now())):
            for courier in self._couriers:
                courier.take(notices)

    def close(self) -> None:
        for courier in self._couriers:
            courier.hurry()
        deadline = time.monotonic() + _CLOSE_S
        for courier in self._couriers:
            courier.close(max(deadline - time.monotonic(), 0.0))


class _Courier:
    def __init__(
        self,
        target: Target,
        queue: NoticeQueue,
        word: Callable[[Sequence[Notice], datetime], Message],
    ) -> None:
        self._target = target
        self._queue = queue
        self._word = word
        self._limit = RateLimit()
        self._failing_since_s: float | None = None
        self._wake = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="push", daemon=True)
        self._thread.start()

    def take(self, notices: Sequence[Notice]) -> None:
        for notice in notices:
            self._queue.put(notice)
        self._wake.set()  # news is tried at once, however long the back-off has grown

    def hurry(self) -> None:
        self._closing = True
        self._wake.set()

    def close(self, patience_s: float) -> None:
        self._thread.join(patience_s)
        self._queue.close(self._target.label)

    def _run(self) -> None:
        while not self._closing:
            self._deliver(self._limit.due(self._queue.pending(), time.monotonic()))
            self._wake.wait(self._rest_s())
            self._wake.clear()
        self._deliver(self._queue.pending())  # the limit must not hold back the final state

    def _rest_s(self) -> float | None:
        if self._failing_since_s is not None:
            return retry_delay_s(time.monotonic() - self._failing_since_s)
        return _LIMIT_CHECK_S if self._queue.pending() else None

    def _deliver(self, notices: Sequence[Notice]) -> None:
        if not notices:
            return
        try:
            self._target.deliver(self._word(notices, local_now()))
        except OutputError as error:
            if self._failing_since_s is None:
                self._failing_since_s = time.monotonic()
                _log.warning("%s. Alerts are kept and tried again", error)
            return
        self._queue.confirm(notices)
        self._limit.spend(notices, time.monotonic())
        if self._failing_since_s is not None:
            self._failing_since_s = None
            _log.info("%s works again", self._target.label)
