"""Calls to BlueZ, each with a time limit, and failures put into plain words."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

from dbus_fast import BusType, Message, MessageType, Variant, unpack_variants
from dbus_fast.aio import MessageBus
from dbus_fast.errors import AuthError, InvalidAddressError
from dbus_fast.service import ServiceInterface

from rppg.errors import DeviceError
from rppg.link.uuids import MONITOR_SERVICE

ADAPTER = "org.bluez.Adapter1"
ADVERTISING = "org.bluez.LEAdvertisingManager1"
GATT = "org.bluez.GattManager1"
_DEVICE = "org.bluez.Device1"
_CALL_S = 15.0  # BlueZ answers in milliseconds; this is for a small computer under load

_NOT_RUNNING = (
    "the Bluetooth service is not running: plug in an adapter, install bluez, "
    "and run 'sudo systemctl start bluetooth'"
)
_EXPLANATIONS = {
    "ServiceUnknown": _NOT_RUNNING,
    "NameHasNoOwner": _NOT_RUNNING,
    "NoReply": _NOT_RUNNING,
    "NoSuchUnit": _NOT_RUNNING,
    "TimedOut": _NOT_RUNNING,
    "AccessDenied": "this user may not use Bluetooth: join the group 'bluetooth' and log in again",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Remote:
    """A device that an adapter knows."""

    path: str
    address: str
    name: str
    paired: bool
    connected: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class Adapter:
    """An adapter at one moment."""

    path: str
    address: str
    powered: bool
    pairable: bool
    can_advertise: bool
    has_monitor: bool
    """Whether some process offers our service on it."""
    remotes: tuple[Remote, ...]

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


class Bluez:
    """One connection. BlueZ drops all that was registered through it when it closes."""

    def __init__(self, bus: MessageBus) -> None:
        self._bus = bus
        self._daemon = ""

    def export(self, path: str, interface: ServiceInterface) -> None:
        self._bus.export(path, interface)

    async def call(self, path: str, method: str, signature: str = "", *body: object) -> list[Any]:
        """`method` is the interface and the member, joined by a dot."""
        interface, _, member = method.rpartition(".")
        request = Message("org.bluez", path, interface, member, signature=signature, body=[*body])
        try:
            async with asyncio.timeout(_CALL_S):
                reply = await self._bus.call(request)
        except (OSError, EOFError) as error:
            raise DeviceError(
                "the Bluetooth service does not answer: run 'sudo systemctl restart bluetooth'"
            ) from error
        if reply.message_type is MessageType.ERROR:
            name = (reply.error_name or "").rpartition(".")[2]
            detail = reply.body[0] if reply.body else name
            raise DeviceError(
                _EXPLANATIONS.get(name)
                or f"Bluetooth refused {member} ({detail}): switch it off and on again"
            )
        self._daemon = self._daemon or reply.sender or ""
        if reply.sender != self._daemon:
            raise DeviceError("the Bluetooth service was restarted")
        return list(reply.body)

    async def set_pairable(self, adapter: Adapter, pairable: bool) -> None:
        method = "org.freedesktop.DBus.Properties.Set"
        await self.call(adapter.path, method, "ssv", ADAPTER, "Pairable", Variant("b", pairable))

    async def adapters(self) -> list[Adapter]:
        """In the order of their numbers; at least one."""
        (tree,) = await self.call("/", "org.freedesktop.DBus.ObjectManager.GetManagedObjects")
        objects = unpack_variants(tree)
        paths = sorted((p for p in objects if ADAPTER in objects[p]), key=lambda p: (len(p), p))
        if not paths:
            raise DeviceError("there is no Bluetooth adapter: plug one in")
        return [_adapter(path, objects) for path in paths]

    async def adapter(self, name: str | None) -> Adapter:
        """The named adapter, or else the first, ready to advertise."""
        adapters = await self.adapters()
        adapter = next((a for a in adapters if name in (None, a.name)), None)
        if adapter is None:
            names = ", ".join(a.name for a in adapters)
            raise DeviceError(f"there is no Bluetooth adapter {name}: plug it in, or use {names}")
        if not adapter.powered:
            raise DeviceError(
                "Bluetooth is off: run 'rfkill unblock bluetooth' and 'bluetoothctl power on'"
            )
        if not adapter.can_advertise:
            raise DeviceError(
                f"{adapter.name} lacks Bluetooth Low Energy: use another adapter, or --serial"
            )
        return adapter


@asynccontextmanager
async def connect() -> AsyncIterator[Bluez]:
    try:
        bus = MessageBus(bus_type=BusType.SYSTEM)
        async with asyncio.timeout(_CALL_S):
            await bus.connect()
    except (OSError, EOFError, AuthError, InvalidAddressError) as error:
        raise DeviceError(
            "Bluetooth is out of reach, as there is no system D-Bus: install and start bluez"
        ) from error
    try:
        yield Bluez(bus)
    finally:
        bus.disconnect()
        with suppress(OSError, EOFError):  # how it ended no longer matters
            await bus.wait_for_disconnect()  # type: ignore[no-untyped-call]


def _adapter(path: str, objects: Mapping[str, Mapping[str, Mapping[str, Any]]]) -> Adapter:
    own = objects[path][ADAPTER]
    remotes = tuple(
        Remote(
            path=remote_path,
            address=device["Address"],
            # Whoever owns the device chose the name, and it is going to a terminal.
            name="".join(filter(str.isprintable, device.get("Alias", ""))),
            paired=device.get("Paired", False),
            connected=device.get("Connected", False),
        )
        for remote_path, interfaces in sorted(objects.items())
        if (device := interfaces.get(_DEVICE)) and device.get("Adapter") == path
    )
    return Adapter(
        path=path,
        address=own["Address"],
        powered=own["Powered"],
        pairable=own["Pairable"],
        can_advertise=ADVERTISING in objects[path] and GATT in objects[path],
        has_monitor=MONITOR_SERVICE in own.get("UUIDs", ()),
        remotes=remotes,
    )
