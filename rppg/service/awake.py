"""Keeps the computer from sleeping. Each hold ends with this process, however that ends."""

import ctypes
import logging
import subprocess
import sys
import threading

log = logging.getLogger(__name__)

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1
_INHIBIT = ("systemd-inhibit", "--who=rppg", "--why=Watching a sleeper", "--mode=block")
_MASK = "turn off automatic suspend, or run: sudo systemctl mask sleep.target"


def stay_awake() -> None:
    """Call from the main thread: on Windows the hold lasts as long as its thread."""
    if sys.platform == "win32":
        state = ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED)
        if not ctypes.windll.kernel32.SetThreadExecutionState(state):
            log.warning("cannot keep the computer awake: set it never to sleep")
    elif sys.platform == "darwin":
        _hold(("caffeinate", "-i", "-s"), "keep the computer awake", "set it never to sleep")
    else:
        # One by one: without a login session, the system may grant some and refuse others.
        _hold((*_INHIBIT, "--what=idle"), "keep the computer from idling", _MASK)
        _hold((*_INHIBIT, "--what=sleep"), "keep the computer awake", _MASK)
        _hold((*_INHIBIT, "--what=handle-lid-switch"), "watch with a lid shut", "keep it open")


def _hold(tool: tuple[str, ...], aim: str, remedy: str) -> None:
    """The tool holds while `cat` runs, and `cat` runs until our end of its input closes."""

    def hold() -> None:
        try:
            with subprocess.Popen(
                [*tool, "cat"], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL
            ) as holder:
                refused = holder.wait() > 0
        except OSError:
            refused = True
        if refused:
            log.warning("cannot %s: %s", aim, remedy)

    threading.Thread(target=hold, name="rppg-awake", daemon=True).start()
