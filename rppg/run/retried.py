"""Outlets of a watch that nobody attends: one that fails raises an alert and is opened again."""

import logging
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress

from rppg.errors import RppgError
from rppg.outlets import Outlet
from rppg.readings import Update

log = logging.getLogger(__name__)

RETRY_S = 5.0
"""Nobody is watched or told meanwhile, and an attempt is cheap."""


def cause_of(name: str, error: Exception) -> str:
    """Only our own messages are known to hold no password."""
    return str(error) if isinstance(error, RppgError) else f"{name} failed ({type(error).__name__})"


class Retried:
    """Tries at once, and from then on from a thread of its own."""

    def __init__(
        self,
        name: str,
        open_all: Callable[[], Iterable[Outlet]],
        on_fault: Callable[[bool], None],
        *,
        reopen: bool = True,
    ) -> None:
        """Without `reopen`, one that has worked is not opened twice: a file would be replaced."""
        self._name = name
        self._open_all = open_all
        self._on_fault = on_fault
        self._reopen = reopen
        self._outlets: list[Outlet] = []
        self._said: str | None = None
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        if not self._open():
            self._mend([], again=True)

    def send(self, update: Update) -> None:
        for outlet in tuple(self._outlets):
            try:
                outlet.send(update)
            except Exception as error:
                self._fail(error)
                if self._reopen:
                    broken, self._outlets = self._outlets, []
                    self._mend(broken, again=True)
                    return
                self._outlets.remove(outlet)
                self._mend([outlet], again=False)

    def close(self) -> None:
        self._closing.set()
        if self._thread:
            self._thread.join(RETRY_S)
        with ExitStack() as stack:
            for outlet in self._outlets:
                stack.callback(outlet.close)

    def _mend(self, broken: list[Outlet], *, again: bool) -> None:
        def work() -> None:
            _discard(broken)
            while again and not self._closing.wait(RETRY_S) and not self._open():
                pass

        self._thread = threading.Thread(target=work, name=f"rppg-{self._name}", daemon=True)
        self._thread.start()

    def _open(self) -> bool:
        opened: list[Outlet] = []
        try:
            for outlet in self._open_all():  # one by one, so that those before a failure are closed
                opened.append(outlet)
        except Exception as error:
            _discard(opened)
            self._fail(error)
            return False
        if self._said is not None:
            self._said = None
            log.info("%s works again", self._name)
            self._on_fault(False)
        self._outlets = opened
        return True

    def _fail(self, error: Exception) -> None:
        if (cause := cause_of(self._name, error)) != self._said:
            self._said = cause
            log.warning("%s. The watch goes on", cause)
        self._on_fault(True)


def _discard(outlets: Iterable[Outlet]) -> None:
    for outlet in outlets:
        with suppress(Exception):  # for the cause that is already told
            outlet.close()
