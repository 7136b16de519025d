"""Sounds the alerts at the machine itself."""

import sys
from collections.abc import Iterator
from contextlib import suppress

from rppg.outlets import LiveRun, Outlet
from rppg.settings import Settings
from rppg.view.sound import Siren, Speaker


def open_outlets(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if settings.sound:
        yield Siren(Speaker(), fallback=_ring_bell)


def _ring_bell() -> None:
    with suppress(OSError, ValueError):
        if sys.stderr and sys.stderr.isatty():
            print("\a", end="", file=sys.stderr, flush=True)
