"""Unmodified bleak over a virtual link."""

import asyncio
from contextlib import asynccontextmanager
from functools import wraps

import pytest
from bleak import BleakClient, BleakScanner
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason, BleakError

from mobile_viewer.links import advice, supervisor
from mobile_viewer.links.ble import Ble
from mobile_viewer.state import ViewerState
from mobile_viewer.view import Device, Route
from rppg.errors import DeviceError
from rppg.link import uuids
from rppg.link.wire import Acknowledge
from tests.mobile_viewer.support import FakeClock, raised, vitals
from tests.support.virtual_ble import eventually, virtual_radio

STRAP = {uuids.HEART_RATE_SERVICE: {uuids.HEART_RATE_MEASUREMENT: "notify"}}
MONITOR = {**STRAP, uuids.MONITOR_SERVICE: {uuids.MESSAGES: "notify", uuids.CONTROL: "write"}}


def in_a_loop(test):
    return wraps(test)(lambda **fixtures: asyncio.run(test(**fixtures)))


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(supervisor, "RETRY_S", 0.05)
    monkeypatch.setattr(advice, "SCAN_S", 0.5)


@asynccontextmanager
async def watching(services):
    async with virtual_radio() as radio:
        peer, state = await radio.peripheral("Cot", services), ViewerState(FakeClock())
        link = supervisor.Supervisor(Ble().transport, Device(Route.BLE, peer.address), state)
        task = asyncio.create_task(link.run())
        try:
            yield peer, state, link
        finally:
            task.cancel()
            await asyncio.wait([task])


async def arrives(peer, state, bpm):
    """Keep notifying, as a monitor does, until the viewer shows it."""
    async with asyncio.timeout(30):
        while state.watch().bpm != bpm:
            await peer.notify(uuids.MESSAGES, vitals(bpm).to_bytes())
            await asyncio.sleep(0.05)


@in_a_loop
async def test_a_scan_lists_monitors_and_straps_only():
    async with virtual_radio() as radio, asyncio.timeout(30):
        for name, services in (("Lamp", {"180f": {"2a19": b"d"}}), ("Cot", MONITOR), ("S", STRAP)):
            await radio.peripheral(name, services)
        seen = {}
        while len(seen) < 2:
            seen |= {found.device.name: found.description for found in await Ble().scan()}
    assert seen == {"Cot": "rppg monitor", "S": "Heart-rate sensor"}


@in_a_loop
async def test_a_strap_is_shown():
    async with watching(STRAP) as (peer, state, _):
        await peer.subscribed(uuids.HEART_RATE_MEASUREMENT)
        for data in (b"\x01", b"\x16\x48\x00\x04"):
            await peer.notify(uuids.HEART_RATE_MEASUREMENT, data)
        assert await eventually(lambda: state.watch().bpm) == 72


@in_a_loop
async def test_an_acknowledgement_is_repeated_until_confirmed():
    async with watching(MONITOR) as (peer, state, _):
        await arrives(peer, state, 120)
        await peer.notify(uuids.MESSAGES, raised(revision=9).to_bytes())
        (episode,) = await eventually(lambda: state.watch().sounding)
        state.acknowledge([episode.number])
        written = await eventually(lambda: peer.written[uuids.CONTROL])
        state.clock.now_s += 1
        await eventually(lambda: len(written) == 2)
        assert {Acknowledge.from_bytes(data).revision for data in written} == {9}
        await peer.notify(uuids.MESSAGES, raised(acknowledged=True).to_bytes())
        await eventually(lambda: not state.alerts.unconfirmed)


@in_a_loop
async def test_it_reconnects_when_dropped_and_when_a_connected_link_falls_silent():
    async with watching(MONITOR) as (peer, state, _):
        await arrives(peer, state, 120)
        await peer.disconnect()
        await arrives(peer, state, 121)
        before = set(peer.device.connections.values())
        state.clock.now_s += supervisor.RECONNECT_AFTER_S
        await eventually(lambda: not before & set(peer.device.connections.values()))
        await arrives(peer, state, 122)


@in_a_loop
async def test_a_subscription_that_hangs_is_given_up(monkeypatch):
    monkeypatch.setattr(advice, "CONNECT_S", 1)
    monkeypatch.setattr(BleakClient, "start_notify", lambda *_: asyncio.Event().wait())
    async with watching(MONITOR) as (_, _, link):
        await eventually(lambda: link.status == advice.NOT_PAIRED)


@in_a_loop
async def test_an_open_monitor_is_shown_though_it_hangs_up_on_pairing(monkeypatch):
    async def refuse(client):
        await client.disconnect()
        raise BleakError("AuthenticationFailed")

    monkeypatch.setattr(BleakClient, "pair", refuse)
    async with watching(MONITOR) as (peer, state, _):
        await arrives(peer, state, 120)


@in_a_loop
async def test_another_version_is_named_and_not_shown():
    async with watching(MONITOR) as (peer, state, link):
        await eventually(lambda: link.status.startswith("Connected"))
        await peer.notify(uuids.MESSAGES, b"\x21" + vitals().to_bytes()[1:])
        await eventually(lambda: "different versions" in link.status)
        assert state.watch().bpm is None


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (FileNotFoundError(), advice.NO_ADAPTER),
        (
            BleakBluetoothNotAvailableError("", BleakBluetoothNotAvailableReason.POWERED_OFF),
            advice.OFF,
        ),
        (
            BleakBluetoothNotAvailableError("", BleakBluetoothNotAvailableReason.NO_BLUETOOTH),
            advice.NO_ADAPTER,
        ),
    ],
)
def test_missing_bluetooth_is_explained(monkeypatch, error, words):
    async def discover(*_, **__):
        raise error

    monkeypatch.setattr(BleakScanner, "discover", discover)
    with pytest.raises(DeviceError, match=words):
        asyncio.run(Ble().scan())
