"""Acknowledging without the window: Enter in the terminal, or a signal to a service."""

import os
import select
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

from rppg.readings import Update


class EnterKey:
    """An outlet that looks for Enter. It leaves the terminal's modes alone, so none can stick."""

    def __init__(self, terminal: TextIO, acknowledge: Callable[[], None]) -> None:
        self._terminal = terminal
        self._acknowledge = acknowledge

    def send(self, update: Update) -> None:
        with suppress(OSError, ValueError):  # the terminal has gone
            if self._pressed():
                self._acknowledge()

    def close(self) -> None:
        pass

    def _pressed(self) -> bool:
        if sys.platform == "win32":
            import msvcrt

            return msvcrt.kbhit() and msvcrt.getwch() == "\r"
        descriptor = self._terminal.fileno()
        if not select.select([descriptor], [], [], 0)[0] or _in_background(descriptor):
            return False
        return b"\n" in os.read(descriptor, 1024)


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
