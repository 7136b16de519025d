"""`--ble`: send to phones and heart-rate apps over Bluetooth Low Energy."""

from collections.abc import Iterator

from rppg.outlets import LiveRun, Outlet, link_fault, link_publisher
from rppg.settings import Settings


def open_outlets(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if not (settings.ble or settings.ble_open or settings.ble_adapter):
        return
    from rppg.link.requirements import require_ble

    require_ble()
    from rppg.link.bluez.peripheral import BleOutlet

    yield BleOutlet(
        link_publisher(run),
        name="rppg demo" if run.synthetic else "rppg",  # all that a heart-rate app can be told
        private=not settings.ble_open,
        adapter=settings.ble_adapter,
        on_fault=link_fault(settings, run),
    )
