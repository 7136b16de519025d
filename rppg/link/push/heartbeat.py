"""Pings an outside watchdog while the monitor is healthy, so that silence means trouble."""

import logging
import math
import threading
import time
from collections.abc import Callable
from urllib.parse import urlsplit

import requests

from rppg.errors import InputError, OutputError
from rppg.link.push.quiet import silence_library_logs
from rppg.readings import AlertKind, Reason, Update

INTERVAL_S = 30.0  # twice in the minute that watchdogs offer as their shortest period
STALE_S = 5.0  # readings come each second
_RETRY_S = 5.0
_CHECK_S = 0.25
_TIMEOUT_S = 5.0
_SOURCE_LOST = (AlertKind.CAMERA_LOST, AlertKind.SENSOR_LOST)

_log = logging.getLogger(__name__)


class Watchdog:
    """A `--heartbeat` address. Nothing that it raises holds any part of it."""

    label = "--heartbeat"

    def __init__(self, url: str) -> None:
        silence_library_logs()
        try:
            requests.Request("GET", url).prepare()
            usable = urlsplit(url).scheme in ("http", "https")
        except ValueError:
            usable = False
        if not usable:
            raise InputError("--heartbeat is not a web address: write it like https://HOST/PATH")
        self._url = url

    def ping(self) -> None:
        try:
            with requests.get(self._url, timeout=_TIMEOUT_S, stream=True) as answer:
                status = answer.status_code
        except (OSError, ValueError):
            raise OutputError(
                f"{self.label} cannot be reached: check the network, the host and its certificate"
            ) from None
        if not 200 <= status < 300:
            raise OutputError(f"{self.label} answered HTTP {status}: check the address")


class Health:
    """Healthy means that readings flow and the source delivers. An empty room is healthy."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._good_at_s = -math.inf

    def note(self, update: Update) -> None:
        if update.readings:
            # The reason counts too, since the alert has a delay and can be turned off.
            lost = update.readings[-1].reason is Reason.NO_DATA or any(
                alert.kind in _SOURCE_LOST for alert in update.alerts or ()
            )
            self._good_at_s = -math.inf if lost else self._clock()

    @property
    def good(self) -> bool:
        return self._clock() - self._good_at_s <= STALE_S


class HeartbeatOutlet:
    """A missed ping is never made up for: it could vouch for a monitor that has since died."""

    def __init__(
        self,
        watchdog: Watchdog,
        interval_s: float = INTERVAL_S,
        *,
        can_wake: Callable[[], bool] = lambda: True,
    ) -> None:
        """Once no alert can wake anybody, the watchdog is the last way to the owner."""
        self._can_wake = can_wake
        self._watchdog = watchdog
        self._interval_s = interval_s
        self._health = Health()
        self._failing = False
        self._closing = threading.Event()
        threading.Thread(target=self._run, name="heartbeat", daemon=True).start()

    def send(self, update: Update) -> None:
        self._health.note(update)

    def close(self) -> None:
        self._closing.set()

    def _run(self) -> None:
        rest_s = 0.0
        while not self._closing.wait(min(rest_s, self._interval_s)):
            rest_s = self._ping() if self._health.good and self._can_wake() else _CHECK_S

    def _ping(self) -> float:
        """Returns how long to rest."""
        try:
            self._watchdog.ping()
        except OutputError as error:
            if not self._failing:
                _log.warning("%s. Trying again until it works", error)
            self._failing = True
            return _RETRY_S
        if self._failing:
            _log.info("%s works again", self._watchdog.label)
        self._failing = False
        return self._interval_s
