"""`--ble`: send to phones and heart-rate apps over Bluetooth Low Energy."""

from collections.abc import Iterator

from rppg.outlets import LiveRun, Outlet, link_fault
from rppg.settings import Settings


def open_outlets(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if not (settings.ble or settings.ble_open or settings.ble_adapter):
        return
    from rppg.link.requirements import require_ble

    require_ble()
    from rppg.link.bluez.peripheral import BleOutlet
    from rppg.link.publisher import Publisher

    yield BleOutlet(
        Publisher(
            synthetic=run.synthetic,
            acknowledge=run.acknowledge,
            subject=run.subject,
            pause=run.pause,
            room=run.remote.room_name(),
            limits=run.limits,
        ),
        name="rppg demo" if run.synthetic else "rppg",  # all that a heart-rate app can be told
        private=not settings.ble_open,
        adapter=settings.ble_adapter,
        on_fault=link_fault(settings, run),
    )
