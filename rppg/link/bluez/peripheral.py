"""The `--ble` outlet: keeps our services on the air for as long as the run lasts."""

import asyncio
import logging
import threading
from collections.abc import Callable
from contextlib import suppress

from rppg.errors import DeviceError
from rppg.link import uuids
from rppg.link.bluez import gatt
from rppg.link.bluez.bus import ADVERTISING, GATT, Adapter, Bluez, connect
from rppg.link.bluez.pairing import refuse_pairing
from rppg.link.outbox import RETRY_S, LinkNotices, Outbox
from rppg.link.publisher import HeartRatePublisher, Publisher
from rppg.readings import Update

_APPLICATION = "/rppg/gatt"
_ADVERTISEMENT = "/rppg/advertisement"
_WATCH_S = 1.0
_CLOSE_S = 3.0

_log = logging.getLogger(__name__)


class BleOutlet:
    """Talks to BlueZ on a thread of its own, and starts afresh after any failure.

    It sets nothing on the adapter, and BlueZ withdraws what it registers even if it is killed.
    """

    def __init__(
        self,
        publisher: Publisher,
        *,
        name: str,
        private: bool,
        adapter: str | None = None,
        on_fault: Callable[[bool], None] | None = None,
    ) -> None:
        self._publisher = publisher
        self._heart_rate = HeartRatePublisher()
        self._name = name
        self._private = private
        self._adapter_name = adapter
        self._outbox: Outbox[tuple[str, bytes]] = Outbox()
        self._notifiers: dict[str, gatt.Notifier] = {}
        self._notices = LinkNotices(on_fault)
        self._told_of_refusal = False
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._keep_serving())
        self._thread = threading.Thread(target=self._run, name="rppg-ble", daemon=True)
        self._thread.start()

    def send(self, update: Update) -> None:
        values = [(uuids.MESSAGES, m.to_bytes()) for m in self._publisher.messages(update)]
        if measurement := self._heart_rate.measurement(update):
            values.append((uuids.HEART_RATE_MEASUREMENT, measurement.to_bytes()))
        for value in values:
            self._outbox.put(value)
        if values:
            self._loop.call_soon_threadsafe(self._flush)

    def close(self) -> None:
        if self._loop.is_closed():
            return
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join(_CLOSE_S)
        if not self._thread.is_alive():
            self._loop.close()

    def _run(self) -> None:
        with suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._task)

    def _flush(self) -> None:
        for uuid, value in self._outbox.drain():
            if notifier := self._notifiers.get(uuid):
                notifier.notify(value)

    async def _keep_serving(self) -> None:
        while True:
            try:
                async with connect() as bluez:
                    await self._serve(bluez)
            except DeviceError as error:
                self._notices.down(str(error))
            except Exception as error:  # whatever it was, an alarm link must not stay down
                self._notices.down(f"Bluetooth failed ({error!r})")
            await asyncio.sleep(RETRY_S)

    async def _serve(self, bluez: Bluez) -> None:
        adapter = await bluez.adapter(self._adapter_name)
        if adapter.has_monitor:
            raise DeviceError(
                f"another monitor is using {adapter.name}: stop it, or choose with --ble-adapter"
            )
        await refuse_pairing(bluez, self._on_refusal)  # before there is anything to connect to
        notifiers = self._export_services(bluez)
        await bluez.call(adapter.path, f"{GATT}.RegisterApplication", "oa{sv}", _APPLICATION, {})
        name = f"{self._name} {adapter.address.replace(':', '')[-4:]}"
        services = [uuids.HEART_RATE_SERVICE, uuids.MONITOR_SERVICE]
        bluez.export(_ADVERTISEMENT, gatt.Advertisement(name, services))
        await _advertise(bluez, adapter)
        audience = "paired phones" if self._private else "anyone in range"
        self._notices.up(f"on Bluetooth as '{name}', for {audience}; add one: rppg phones pair")
        self._notifiers = notifiers
        try:
            await self._watch(bluez, adapter)
        finally:
            self._notifiers = {}

    def _export_services(self, bluez: Bluez) -> dict[str, gatt.Notifier]:
        standard, own = f"{_APPLICATION}/heart_rate", f"{_APPLICATION}/monitor"
        bluez.export(standard, gatt.Service(uuids.HEART_RATE_SERVICE))
        bluez.export(own, gatt.Service(uuids.MONITOR_SERVICE))
        bluez.export(f"{own}/control", gatt.Receiver(uuids.CONTROL, own, self._publisher.receive))
        notifiers = {}
        for uuid, service in ((uuids.HEART_RATE_MEASUREMENT, standard), (uuids.MESSAGES, own)):
            notifiers[uuid] = gatt.Notifier(uuid, service, private=self._private)
            bluez.export(f"{service}/values", notifiers[uuid])
        return notifiers

    async def _watch(self, bluez: Bluez, adapter: Adapter) -> None:
        """Ends only by raising. Asking, unlike listening, also notices a BlueZ that hangs."""
        while True:
            await asyncio.sleep(_WATCH_S)
            before, adapter = _connected(adapter), await bluez.adapter(adapter.name)
            if not adapter.has_monitor:
                raise DeviceError("the Bluetooth adapter was reset")
            if _connected(adapter) != before:
                # A controller stops advertising once connected, which hides us from other phones.
                # One that cannot do both refuses; the phone that it has must not suffer for that.
                with suppress(DeviceError):
                    await bluez.call(
                        adapter.path, f"{ADVERTISING}.UnregisterAdvertisement", "o", _ADVERTISEMENT
                    )
                try:
                    await _advertise(bluez, adapter)
                except DeviceError:
                    if not _connected(adapter):
                        raise

    def _on_refusal(self) -> None:
        if not self._told_of_refusal:  # once: anyone in range can cause this
            self._told_of_refusal = True
            _log.warning("refused a request to pair; if it was yours, run 'rppg phones pair'")


async def _advertise(bluez: Bluez, adapter: Adapter) -> None:
    method = f"{ADVERTISING}.RegisterAdvertisement"
    await bluez.call(adapter.path, method, "oa{sv}", _ADVERTISEMENT, {})


def _connected(adapter: Adapter) -> set[str]:
    return {remote.path for remote in adapter.remotes if remote.connected}
