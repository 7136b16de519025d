"""Steering without the window: keys in the terminal, or a signal to a service."""

import os
import select
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TextIO

from rppg.readings import Update

_LONGEST_LINE = 1024


class EnterKey:
    """An outlet that looks for Enter. It leaves the terminal's modes alone, so none can stick."""

    def __init__(
        self,
        terminal: TextIO,
        acknowledge: Callable[[], None],
        letters: Mapping[str, Callable[[], None]] | None = None,
    ) -> None:
        """One of `letters`, alone before Enter, does its own work. Any other line acknowledges."""
        self._terminal = terminal
        self._acknowledge = acknowledge
        self._letters = letters or {}
        self._line = ""

    def send(self, update: Update) -> None:
        with suppress(OSError, ValueError):  # the terminal has gone
            *lines, self._line = (self._line[-_LONGEST_LINE:] + self._typed()).split("\n")
            for line in lines:
                self._letters.get(line.strip().lower(), self._acknowledge)()

    def close(self) -> None:
        pass

    def _typed(self) -> str:
        if sys.platform == "win32":
            import msvcrt

            return msvcrt.getwch().replace("\r", "\n") if msvcrt.kbhit() else ""
        descriptor = self._terminal.fileno()
        if not select.select([descriptor], [], [], 0)[0] or _in_background(descriptor):
            return ""
        return os.read(descriptor, _LONGEST_LINE).decode(errors="replace")


class AcknowledgeSignal:
    """An outlet that listens for SIGUSR1 for as long as it is open."""

    def __init__(self, acknowledge: Callable[[], None]) -> None:
        self._before = signal.signal(signal.SIGUSR1, lambda *_: acknowledge())

    @staticmethod
    def available() -> bool:
        return hasattr(signal, "SIGUSR1") and threading.current_thread() is threading.main_thread()

    def send(self, update: Update) -> None:
        pass

    def close(self) -> None:
        signal.signal(signal.SIGUSR1, self._before)


def _in_background(descriptor: int) -> bool:
    """A background job that reads its terminal is stopped, and the watch with it."""
    try:
        return os.tcgetpgrp(descriptor) != os.getpgrp()
    except OSError:  # not our controlling terminal, so reading it is harmless
        return False
