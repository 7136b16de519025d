"""Sounds the alerts at the machine itself."""

import sys
from collections.abc import Iterator
from contextlib import suppress

from rppg.alerts.paths import AlertPaths
from rppg.outlets import LiveRun, Outlet
from rppg.readings import AlertKind
from rppg.settings import Settings
from rppg.view.sound import Siren, Speaker


def open_outlets(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if not settings.sound:
        return
    # Whoever watches at the desk alone has the warning in front of them, and needs no alert.
    paths = run.paths if _is_watched_from_afar(settings, run) else AlertPaths()
    yield Siren(Speaker(), _ring_bell, paths.add(AlertKind.SOUND_FAILED))


def _is_watched_from_afar(settings: Settings, run: LiveRun) -> bool:
    nearby = (settings.ble, settings.ble_open, settings.ble_adapter, settings.serial)
    remote = (run.remote.texts(key) for key in ("notify", "heartbeat", "mqtt", "web"))
    return settings.unattended or any(nearby) or any(remote)


def _ring_bell() -> None:
    with suppress(OSError, ValueError):
        if sys.stderr and sys.stderr.isatty():
            print("\a", end="", file=sys.stderr, flush=True)
