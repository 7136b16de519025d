"""A connection over any blocking byte stream: a serial port or an RFCOMM socket."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Protocol

from mobile_viewer.links import Listener, Send, advice, within
from mobile_viewer.links.decoding import StreamReader
from rppg.errors import DeviceError
from rppg.link.framing import frame
from rppg.link.wire import Message


class Port(Protocol):
    """Faults are `DeviceError`."""

    def open(self) -> None: ...
    def write(self, data: bytes) -> None: ...
    def close(self) -> None: ...
    def read(self) -> bytes:
        """Whatever has arrived, without waiting."""


_POLL_S = 0.05  # a twentieth of the second that an alert may take


@asynccontextmanager
async def connect_to(port: Port, listener: Listener) -> AsyncIterator[Send]:
    async def send(message: Message) -> None:
        write = asyncio.to_thread(port.write, frame(message.to_bytes()))
        await within(advice.CALL_S, write, "The port does not take data: reconnect it")

    reading = None
    try:
        await within(advice.PAIR_S, asyncio.to_thread(port.open), advice.NOT_FOUND)
        reading = asyncio.create_task(_read(port.read, listener))
        yield send
    finally:
        if reading:
            reading.cancel()
        await within(advice.CALL_S, asyncio.to_thread(port.close), advice.STUCK)


async def _read(read: Callable[[], bytes], listener: Listener) -> None:
    reader = StreamReader(listener)
    try:
        while True:
            reader.feed(read())
            await asyncio.sleep(_POLL_S)
    except DeviceError as error:
        listener.fail(str(error))
