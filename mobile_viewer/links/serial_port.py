"""A serial port on a desktop, through pyserial."""

import asyncio
import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from mobile_viewer.links import Transport, advice, within
from mobile_viewer.links.stream import connect_to
from mobile_viewer.view import Device, Found, Route
from rppg.errors import DeviceError

_REMEDIES: dict[int | None, str] = {
    errno.ENOENT: "is missing: plug it in, or check its name",
    errno.EACCES: "is not yours to open: on Linux, join the dialout group",
    errno.EBUSY: "is in use: close the other program",
}
_READ_BYTES = 4096
# macOS names a paired device's port after the device, so there only its own ports are known.
_BLUETOOTH = re.compile(
    r"/dev/rfcomm\d|/dev/cu\.(?!Bluetooth-Incoming|.*debug|BLTH|URT\d|serial\d)"
)


class SerialPort:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._serial = serial.Serial(timeout=0, write_timeout=advice.CALL_S / 2)

    def open(self) -> None:
        with self._explained("cannot be opened: check its name and baud rate"):
            self._serial.port, self._serial.baudrate = self._device.address, self._device.baud
            self._serial.open()  # this also discards what was waiting, which would be stale

    def read(self) -> bytes:
        with self._explained():
            return bytes(self._serial.read(_READ_BYTES))

    def write(self, data: bytes) -> None:
        with self._explained():
            self._serial.write(data)

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()

    @contextmanager
    def _explained(self, otherwise: str = "has gone: check the connection") -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, OverflowError) as error:
            remedy = _REMEDIES.get(getattr(error, "errno", None), otherwise)
            raise DeviceError(f"Port {self._device.address} {remedy}") from error


async def scan(*, built_in: bool = False) -> list[Found]:
    """Opening a port changes its settings, and a built-in one may be a console or a machine."""
    listing = asyncio.to_thread(list_ports.comports)
    ports = await within(advice.CONNECT_S, listing, "Cannot list serial ports: use --serial PORT")
    return [
        Found(Device(Route.SERIAL, port.device), f"{_plugged_by(port) or 'Built-in'} serial port")
        for port in sorted(ports)
        if built_in or _plugged_by(port)
    ]


def _plugged_by(port: ListPortInfo) -> str | None:
    if port.vid is not None:
        return "USB"
    on_windows = (port.hwid or "").upper().startswith("BTH")
    return "Bluetooth" if on_windows or _BLUETOOTH.match(port.device) else None


TRANSPORT = Transport(lambda device, listener: connect_to(SerialPort(device), listener), scan)
WITH_BUILT_IN = Transport(TRANSPORT.connect, partial(scan, built_in=True))
