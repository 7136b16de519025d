"""Runs a caller's own outlet on a thread, so that nothing it does can stall the measurement."""

import logging
import threading
from collections import deque
from collections.abc import Callable

from rppg.errors import InputError, OutputError
from rppg.outlets import Outlet
from rppg.readings import Update

log = logging.getLogger(__name__)

MAX_WAITING = 6000
"""Minutes of updates. Past it the oldest go: each reading brings the raised alerts anew."""
PATIENCE_S = 5.0
"""For an outlet to catch up and close, once the run has ended."""


class OwnOutlet:
    """One that fails is still given what follows: the next update may be the alarm."""

    def __init__(self, outlet: Outlet) -> None:
        self._name = type(outlet).__name__
        if not all(callable(getattr(outlet, method, None)) for method in ("send", "close")):
            raise InputError(f"{self._name} is not an outlet: give it send(update) and close()")
        self._outlet = outlet
        self._waiting: deque[Update] = deque(maxlen=MAX_WAITING)
        self._changed = threading.Condition()
        self._closing = False
        self._fault: str | None = None
        self._thread = threading.Thread(target=self._run, name=f"rppg-{self._name}", daemon=True)
        self._thread.start()

    def send(self, update: Update) -> None:
        if update == Update():  # as most frames give
            return
        with self._changed:
            if len(self._waiting) == MAX_WAITING:
                self._note("fell behind and missed updates")
            self._waiting.append(update)
            self._changed.notify()

    def close(self) -> None:
        """Raises `OutputError` for the first thing that went wrong. Closing twice is harmless."""
        with self._changed:
            if self._closing:
                return
            self._closing = True
            self._changed.notify()
        self._thread.join(PATIENCE_S)
        if self._thread.is_alive():
            with self._changed:
                self._waiting.clear()
            self._note("was still busy after the end, and was left behind")
        if self._fault:
            raise OutputError(f"{self._name} {self._fault}: check that outlet")

    def _run(self) -> None:
        while (update := self._next()) is not None:
            self._attempt(self._outlet.send, update)
        self._attempt(self._outlet.close)

    def _next(self) -> Update | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closing)
            return self._waiting.popleft() if self._waiting else None

    def _attempt(self, call: Callable[..., None], *arguments: Update) -> None:
        try:
            call(*arguments)
        except Exception as error:
            self._note(f"failed ({type(error).__name__})", error)

    def _note(self, fault: str, error: Exception | None = None) -> None:
        if self._fault is None:
            self._fault = fault
            log.warning("%s %s", self._name, fault, exc_info=error)
