"""Keeps one device connected, and its acknowledgements flowing."""

import asyncio
import logging
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import count

from mobile_viewer.links import Send, Transport
from mobile_viewer.state import ViewerState
from mobile_viewer.view import Contact, Device
from rppg.errors import DeviceError, RppgError
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.throttle import Throttle
from rppg.link.wire import SEQUENCES, Message

RECONNECT_AFTER_S = 8.0
"""A stack can claim a dead link for long. This leaves time to mend it before the alarm."""
RETRY_S = 1.0
"""Between attempts, with no backing off: someone is unwatched meanwhile."""
RESEND_S = 1.0
"""The monitor confirms with its next list of alerts, which comes each second."""
MAX_PER_S = 50
"""Of each kind of message, so that a flood of one cannot crowd out an alert."""
_FLOOD_NOTE_S = 5.0
"""A flood's notice outlasts the messages that are let through, and is there long enough to read."""
_TICK_S = 0.05
_WAITING = "Connected: waiting for data"
_SILENT = "The device sends nothing: check that the monitor is running"

_log = logging.getLogger(__name__)


class Supervisor:
    """Feeds `state` from `device` for as long as `run` is not cancelled."""

    def __init__(self, transport: Transport, device: Device, state: ViewerState) -> None:
        self._status = "Connecting"
        self._transport, self._device, self._state = transport, device, state
        self._failure = ""
        self._sequences = count()
        self._throttles: dict[type, Throttle] = defaultdict(lambda: Throttle(MAX_PER_S))
        self._flood_until_s = 0.0

    @property
    def status(self) -> str:
        """What the link is doing, or what is wrong with it; empty while data flows."""
        # An open port is no connection to anybody once the alarm says that it is lost.
        lost = self._state.contact is Contact.LOST
        return _SILENT if lost and self._status in ("", _WAITING) else self._status

    @property
    def flood_note(self) -> str:
        if self._state.clock() >= self._flood_until_s:
            return ""
        return f"The device sends over {MAX_PER_S} messages a second: some are ignored"

    async def run(self) -> None:
        while True:
            try:
                async with self._transport.connect(self._device, self) as send:
                    await self._stay(send)
            except RppgError as error:
                self._status = str(error)
            except Exception as error:  # whatever a Bluetooth stack throws, the retries go on
                _log.debug("the link failed", exc_info=True)
                self._status = f"The link failed ({error!r}): trying again"
            # Cancelled while a clean-up failed: the error above must not swallow that.
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError
            await asyncio.sleep(RETRY_S)

    def take(self, message: Message | HeartRateMeasurement) -> None:
        if self._throttles[type(message)].admits(time.monotonic()):
            self._status = ""
            self._state.take(message)
        else:
            self._flood_until_s = self._state.clock() + _FLOOD_NOTE_S

    def note(self, text: str) -> None:
        self._status = text

    def fail(self, why: str) -> None:
        self._failure = why

    async def _stay(self, send: Send) -> None:
        clock = self._state.clock
        self._failure = ""
        connected_s, resend_s = clock(), clock()
        if self._status:
            self._status = _WAITING
        while not self._failure:
            if min(self._state.silent_s, clock() - connected_s) >= RECONNECT_AFTER_S:
                if self._status in ("", _WAITING):
                    self._status = _SILENT
                return
            alerts = self._state.alerts
            owed: tuple[Message, ...] = (*alerts.unconfirmed, *alerts.pause_owed(clock()))
            if owed and clock() >= resend_s:
                resend_s = clock() + RESEND_S
                for message in owed:
                    # It stays owed. A link that refuses writes may still bring good readings.
                    with suppress(DeviceError):
                        await send(replace(message, sequence=next(self._sequences) % SEQUENCES))
            await asyncio.sleep(_TICK_S)
        self._status = self._failure
