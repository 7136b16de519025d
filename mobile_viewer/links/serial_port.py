"""A serial port on a desktop, through pyserial."""

import asyncio
import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial
from serial.tools import list_ports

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


async def scan() -> list[Found]:
    listing = asyncio.to_thread(list_ports.comports)
    ports = await within(advice.CONNECT_S, listing, "Cannot list serial ports: use --serial PORT")
    return [Found(Device(Route.SERIAL, port.device), "Serial port") for port in sorted(ports)]


TRANSPORT = Transport(lambda device, listener: connect_to(SerialPort(device), listener), scan)
