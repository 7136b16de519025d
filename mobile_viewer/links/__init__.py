"""The ways to a monitor. Each makes one connection; `supervisor` makes another when it fails."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import Protocol, TypeVar

from mobile_viewer.view import Device, Found, Route
from rppg.errors import DeviceError
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.wire import Message

_Result = TypeVar("_Result")


class Listener(Protocol):
    """Where a connection reports, always on the event loop's thread."""

    def take(self, message: Message | HeartRateMeasurement) -> None: ...
    def note(self, text: str) -> None: ...
    def fail(self, why: str) -> None: ...


Send = Callable[[Message], Awaitable[None]]


@dataclass(frozen=True, slots=True)
class Transport:
    """Both raise `DeviceError` with cause and remedy, and neither waits for ever."""

    connect: Callable[[Device, Listener], AbstractAsyncContextManager[Send]]
    scan: Callable[[], Awaitable[list[Found]]]


Transports = Mapping[Route, Transport]


async def within(limit_s: float, step: Awaitable[_Result], otherwise: str) -> _Result:
    """Bluetooth calls can hang, so each is given a limit and a message for running over it."""
    try:
        async with asyncio.timeout(limit_s):
            return await step
    except TimeoutError:
        raise DeviceError(otherwise) from None
