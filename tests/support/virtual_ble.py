"""Unmodified bleak over bumble's virtual link: real GATT and pairing, in process, with no radio.

    async with virtual_radio() as radio:
        strap = await radio.peripheral("Strap", {HEART_RATE_SERVICE: {HEART_RATE_MEASUREMENT: "notify"}})
        ...  # the code under test uses BleakScanner and BleakClient as it always does
        await strap.subscribed(HEART_RATE_MEASUREMENT)
        await strap.notify(HEART_RATE_MEASUREMENT, b"\\x00\\x48")

A characteristic is given as its properties ("read write notify"), or as bytes for a fixed value.
Everything must run on the event loop that opened the radio.
"""  # noqa: E501

import asyncio
from collections import defaultdict
from contextlib import asynccontextmanager, contextmanager, suppress
from functools import partial
from unittest.mock import patch

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakDeviceNotFoundError, BleakError
from bleak.uuids import normalize_uuid_str
from bumble import gatt
from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData, BaseBumbleError
from bumble.device import Device, Peer
from bumble.hci import Address
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

PATIENCE_S = 30
_Property = gatt.Characteristic.Properties
_BASE_UUID_TAIL = "-0000-1000-8000-00805f9b34fb"


@asynccontextmanager
async def virtual_radio():
    """While it is open, every BleakScanner and BleakClient is a new central on one link."""
    radio = Radio()
    scanner, client = partial(_Scanner, radio), partial(_Client, radio)
    with (
        patch("bleak.get_platform_scanner_backend_type", lambda: (scanner, "bumble")),
        patch("bleak.get_platform_client_backend_type", lambda: (client, "bumble")),
    ):
        try:
            yield radio
        finally:
            for peripheral in radio.peripherals:
                await peripheral.switch_off()


async def eventually(condition, timeout_s=PATIENCE_S):
    """Wait until `condition()` is true, and return its value."""
    async with asyncio.timeout(timeout_s):
        while not (value := condition()):
            await asyncio.sleep(0.02)
    return value


class Radio:
    def __init__(self, link=None):
        self.link = link or LocalLink()
        self.peripherals = []

    async def device(self, name="central"):
        """A bare bumble device, powered on."""
        address = Address(f"C4:00:00:00:{len(self.link.controllers).to_bytes(2).hex(':')}")
        controller = Controller(name, link=self.link)
        device = Device.with_hci(name, address, controller, AsyncPipeSink(controller))
        await device.power_on()
        return device

    async def peripheral(self, name, services, *, mtu=23):
        """Advertise `{service UUID: {characteristic UUID: properties or value}}`."""
        peripheral = Peripheral(await self.device(name), services, mtu)
        self.peripherals.append(peripheral)
        await peripheral.switch_on()
        return peripheral


class Peripheral:
    def __init__(self, device, services, mtu):
        self.device = device
        self.address = str(device.random_address)
        self.written = defaultdict(list)
        """What centrals wrote, by characteristic."""
        self.on_write = None
        """An optional function or coroutine function of (uuid, data)."""
        self._on = False
        self._tasks = set()
        self._characteristics = {}
        self._service_uuids = [_to_bumble(uuid) for uuid in services]
        device.gatt_server.max_mtu = mtu
        for uuid, members in services.items():
            characteristics = [self._characteristic(*member) for member in members.items()]
            device.add_service(gatt.Service(_to_bumble(uuid), characteristics))
        device.on("connection", lambda _: self._spawn(self._advertise()))

    async def notify(self, uuid, data):
        await self.device.notify_subscribers(self._characteristics[uuid], bytes(data))

    async def indicate(self, uuid, data):
        await self.device.indicate_subscribers(self._characteristics[uuid], bytes(data))

    def subscribers(self, uuid):
        handle = self._characteristics[uuid].handle
        settings = self.device.gatt_server.subscribers.values()
        return sum(any(setting.get(handle, b"")) for setting in settings)

    async def subscribed(self, uuid, count=1):
        await eventually(lambda: self.subscribers(uuid) >= count)

    async def disconnect(self):
        """Drop every central, and stay on the air."""
        for connection in list(self.device.connections.values()):
            with suppress(BaseBumbleError):  # the central hung up first
                await connection.disconnect()

    async def switch_off(self):
        self._on = False
        await asyncio.gather(*self._tasks)
        await self.device.stop_advertising()
        await self.disconnect()

    async def switch_on(self):
        self._on = True
        await self._advertise()

    async def _advertise(self):
        if not self._on:
            return
        fields = [(AdvertisingData.COMPLETE_LOCAL_NAME, self.device.name.encode())]
        for kind, size in zip(_UUID_LISTS, (2, 16), strict=True):
            if packed := b"".join(bytes(u) for u in self._service_uuids if len(bytes(u)) == size):
                fields.append((kind, packed))
        await self.device.start_advertising(
            advertising_data=bytes(AdvertisingData(fields)),
            advertising_interval_min=40,
            advertising_interval_max=40,
        )

    def _characteristic(self, uuid, spec):
        words, value = ("read", spec) if isinstance(spec, bytes) else (spec, b"")
        properties = _Property.from_string("|".join(words.upper().replace("-", "_").split()))
        access = gatt.Characteristic.READABLE | gatt.Characteristic.WRITEABLE
        characteristic = gatt.Characteristic(_to_bumble(uuid), properties, access, value)
        characteristic.on("write", lambda _connection, data: self._wrote(uuid, bytes(data)))
        self._characteristics[uuid] = characteristic
        return characteristic

    def _wrote(self, uuid, data):
        self.written[uuid].append(data)
        if self.on_write and asyncio.iscoroutine(reply := self.on_write(uuid, data)):
            self._spawn(reply)

    def _spawn(self, coroutine):
        task = asyncio.create_task(coroutine)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)


_UUID_LISTS = (
    AdvertisingData.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS,
    AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS,
)


def _to_bumble(uuid):
    full = normalize_uuid_str(uuid)
    return UUID(full[4:8] if full.startswith("0000") and full.endswith(_BASE_UUID_TAIL) else full)


def _to_bleak(uuid):
    return normalize_uuid_str(uuid.to_hex_str("-"))


class _Scanner(BaseBleakScanner):
    def __init__(self, radio, detection_callback, service_uuids, *_mode, **_options):
        super().__init__(detection_callback, service_uuids)
        self._radio = radio

    async def start(self):
        self.seen_devices = {}
        self._device = await self._radio.device()
        self._device.on("advertisement", self._heard)
        await self._device.start_scanning()

    async def stop(self):
        self._device.remove_all_listeners("advertisement")
        await self._device.stop_scanning()

    def _heard(self, report):
        uuids = [_to_bleak(uuid) for kind in _UUID_LISTS for uuid in report.data.get(kind) or ()]
        if not self.is_allowed_uuid(uuids):
            return
        name, address = report.data.get(AdvertisingData.COMPLETE_LOCAL_NAME), str(report.address)
        data = AdvertisementData(name, {}, {}, uuids, None, report.rssi, ())
        found = self.create_or_update_device(address, address, name, None, data)
        self.call_detection_callbacks(found, data)


class _Client(BaseBleakClient):
    def __init__(self, radio, address, **options):
        super().__init__(address, **options)
        self._radio = radio
        self._connection = None

    @property
    def name(self):
        return next(p.device.name for p in self._radio.peripherals if p.address == self.address)

    @property
    def is_connected(self):
        return self._connection is not None

    @property
    def mtu_size(self):
        return self._connection.att_mtu

    async def connect(self, pair, **_options):
        device = await self._radio.device()
        try:
            self._connection = await device.connect(Address(self.address), timeout=self._timeout)
        except (BaseBumbleError, ValueError) as error:
            raise BleakDeviceNotFoundError(self.address, f"{self.address} not found") from error
        self._connection.on("disconnection", self._dropped)
        if pair:
            await self.pair()
        with self._as_bleak():
            peer = Peer(self._connection)
            await peer.request_mtu(517)
            await peer.discover_all()
        self.services = BleakGATTServiceCollection()
        for remote in peer.services:
            self._add_service(remote)

    async def disconnect(self):
        if self._connection:
            with suppress(BaseBumbleError):  # the peripheral hung up first
                await self._connection.disconnect()

    async def pair(self, *_args, **_options):
        with self._as_bleak():
            await self._connection.pair()

    async def unpair(self):
        await self.disconnect()  # a central here keeps no keys beyond its connection

    async def read_gatt_char(self, characteristic, **_options):
        with self._as_bleak():
            return bytearray(await characteristic.obj.read_value())

    async def write_gatt_char(self, characteristic, data, response):
        with self._as_bleak():
            await characteristic.obj.write_value(bytes(data), with_response=response)

    async def read_gatt_descriptor(self, descriptor, **_options):
        raise BleakError("the virtual link offers no descriptors")

    async def write_gatt_descriptor(self, descriptor, data):
        raise BleakError("the virtual link offers no descriptors")

    async def start_notify(self, characteristic, callback, **_options):
        with self._as_bleak():
            await characteristic.obj.subscribe(lambda data: callback(bytearray(data)))

    async def stop_notify(self, characteristic):
        with self._as_bleak():
            await characteristic.obj.unsubscribe()

    def _add_service(self, remote):
        service = BleakGATTService(remote, remote.handle, _to_bleak(remote.uuid))
        self.services.add_service(service)
        for member in remote.characteristics:
            words = [p.name.lower().replace("_", "-") for p in _Property if p & member.properties]
            uuid = _to_bleak(member.uuid)
            self.services.add_characteristic(
                BleakGATTCharacteristic(
                    member, member.handle, uuid, words, lambda: self.mtu_size - 3, service
                )
            )

    def _dropped(self, _reason):
        self._connection = None
        if self._disconnected_callback:
            self._disconnected_callback()

    @contextmanager
    def _as_bleak(self):
        if not self._connection:
            raise BleakError("Not connected")
        try:
            yield
        except BaseBumbleError as error:
            raise BleakError(str(error)) from error
        except asyncio.CancelledError:
            if asyncio.current_task().cancelling():
                raise
            raise BleakError("Disconnected") from None  # bumble cancels a request that is cut off
