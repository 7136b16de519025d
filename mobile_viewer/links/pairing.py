"""When to ask a monitor to pair."""

from collections.abc import Awaitable, Callable
from contextlib import suppress

from mobile_viewer.links import Listener, advice, within
from rppg.errors import DeviceError


class Pairing:
    """A monitor run with --ble-open needs no bond, but its refusal to pair can drop the link.

    So a refusal is no error, and the connection after it goes without asking.
    """

    def __init__(self) -> None:
        self._refused = False

    async def attempt(self, pair: Callable[[], Awaitable[bool]], listener: Listener) -> None:
        self._refused = not self._refused
        if self._refused:
            listener.note(advice.PAIRING)
            with suppress(DeviceError):
                self._refused = not await within(advice.PAIR_S, pair(), advice.NOT_PAIRED)
