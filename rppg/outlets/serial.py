"""`--serial`: send to a phone through a serial port."""

from collections.abc import Iterator

from rppg.errors import InputError
from rppg.outlets import LiveRun, Outlet, link_fault, link_publisher
from rppg.settings import Settings


def open_outlets(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if settings.serial is None:
        return
    if not settings.serial.strip():
        raise InputError("--serial is empty: name a port, such as /dev/rfcomm0 or COM5")
    from rppg.link.requirements import require_serial

    require_serial()
    from rppg.link.serial_port import SerialOutlet

    yield SerialOutlet(settings.serial, link_publisher(run), on_fault=link_fault(settings, run))
