"""Bytes to messages, for every transport."""

from collections.abc import Collection
from contextlib import suppress

from mobile_viewer.links import Listener
from rppg.errors import DeviceError
from rppg.link import uuids
from rppg.link.framing import FrameDecoder
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.wire import Message, VersionError, WireError

# More than the ragged start of a stream explains.
_MAX_UNREADABLE_BYTES = 200


def pick_characteristic(offered: Collection[str]) -> str:
    """A monitor offers both services. Its own says more, so the standard one is the fallback."""
    for uuid in (uuids.MESSAGES, uuids.HEART_RATE_MEASUREMENT):
        if uuid in offered:
            return uuid
    raise DeviceError("This device offers no heart rate: is the monitor running with --ble?")


def describe(services: Collection[str]) -> str | None:
    """What advertises these services; None for something that the viewer cannot show."""
    if uuids.MONITOR_SERVICE in services:
        return "rppg monitor"
    return "Heart-rate sensor" if uuids.HEART_RATE_SERVICE in services else None


def deliver(listener: Listener, data: bytes, characteristic: str = uuids.MESSAGES) -> None:
    """A damaged message is dropped: the next is a second away, and silence has its own alarm."""
    kind = Message if characteristic == uuids.MESSAGES else HeartRateMeasurement
    with suppress(WireError):
        try:
            listener.take(kind.from_bytes(data))
        except VersionError:
            listener.note("The monitor and this app are of different versions: update the older")


class StreamReader:
    """Feeds a listener from a serial byte stream."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._frames = FrameDecoder()
        self._unreadable_bytes = 0

    def feed(self, data: bytes) -> None:
        payloads = self._frames.feed(data)
        self._unreadable_bytes = 0 if payloads else self._unreadable_bytes + len(data)
        if self._unreadable_bytes > _MAX_UNREADABLE_BYTES:
            self._listener.note("Data arrives but cannot be read: check the baud rate")
        for payload in payloads:
            deliver(self._listener, payload)
