"""What stands in the guest: a bus, bluetoothd, virtual adapters, monitors and phones."""

import asyncio
import sys
import time
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from bumble.controller import Controller
from bumble.core import UUID, BaseBumbleError
from bumble.device import Peer
from bumble.hci import Address, LeFeatureMask
from bumble.link import LocalLink
from bumble.ll import ConnectInd
from bumble.pairing import PairingConfig, PairingDelegate
from bumble.transport import open_transport
from dbus_fast import Variant

from mobile_viewer.links.ble import Ble
from mobile_viewer.links.supervisor import Supervisor
from mobile_viewer.state import ViewerState
from mobile_viewer.view import Device, Route
from rppg.link.bluez.bus import ADAPTER, connect
from tests.support.virtual_ble import Radio, eventually

PATIENCE_S = 90
BLUETOOTHD = "/usr/libexec/bluetooth/bluetoothd"
_FAILED_TO_BE_ESTABLISHED = 0x3E
_BUS = """<busconfig>
  <type>system</type>
  <listen>unix:path=/run/dbus/system_bus_socket</listen>
  <policy user="root">
    <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
  </policy>
</busconfig>"""


def address_of(number):
    return f"00:1B:DC:00:00:0{number}"


async def until(condition):
    return await eventually(condition, PATIENCE_S)


class Program:
    """A process, and all that it has printed."""

    @classmethod
    async def start(cls, label, *command):
        self = cls()
        self.text = ""
        self.process = await asyncio.create_subprocess_exec(
            *command,
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
        )
        self._reading = asyncio.create_task(self._read(label))
        return self

    async def says(self, words):
        """Wait for the words, and forget everything up to them."""
        await until(lambda: words in self.text or self._reading.done())
        assert words in self.text
        self.text = self.text.partition(words)[2]

    def tell(self, line):
        self.process.stdin.write(f"{line}\n".encode())

    async def ended(self):
        await asyncio.wait_for(self._reading, PATIENCE_S)
        return await self.process.wait()

    async def _read(self, label):
        async for line in self.process.stdout:
            self.text += line.decode()
            if not line.startswith(b"acknowledged"):
                print(f"{time.monotonic():6.1f} {label}: {line.decode().rstrip()}")


async def rppg(*arguments):
    return await Program.start("rppg", sys.executable, "-m", "rppg", *arguments)


async def monitor(*options):
    module = "tests.link.guest.monitor"
    return await Program.start("monitor", sys.executable, "-m", module, *options)


async def system_bus():
    Path("/run/bus.conf").write_text(_BUS)
    options = ("--config-file=/run/bus.conf", "--nofork", "--print-address")
    bus = await Program.start("bus", "dbus-daemon", *options)
    await bus.says("unix:")
    return bus


async def bluetoothd():
    Path("/run/bluetooth.conf").write_text("[Policy]\nAutoEnable=true\n")
    # Adapters that answer in no time can outrun it, unless it is always the first to be served.
    command = ("chrt", "--fifo", "10", BLUETOOTHD, "--nodetach", "-f", "/run/bluetooth.conf")
    return await Program.start("bluetoothd", *command)


async def adapter(number):
    async with connect() as bluez:
        return next(a for a in await bluez.adapters() if a.name == f"hci{number}")


async def set_adapter(number, name, on):
    async with connect() as bluez:
        method, path = "org.freedesktop.DBus.Properties.Set", f"/org/bluez/hci{number}"
        await bluez.call(path, method, "ssv", ADAPTER, name, Variant("b", on))


class Air(LocalLink):
    """bumble's link signs data with a random address, but BlueZ connects under its public one."""

    def send_acl_data(self, sender_controller, destination_address, transport, data):
        connection = sender_controller.le_connections.get(destination_address)
        receiver = self.find_le_controller(destination_address)
        if connection and receiver:
            deliver = receiver.on_link_acl_data
            asyncio.get_running_loop().call_soon(deliver, connection.self_address, transport, data)

    def send_advertising_pdu(self, sender_controller, packet):
        super().send_advertising_pdu(sender_controller, packet)
        if isinstance(packet, ConnectInd):
            asyncio.get_running_loop().call_soon(self._fail_if_unheard, sender_controller, packet)

    def _fail_if_unheard(self, central, packet):
        """When two centrals answer one advertisement, a real adapter tells the loser."""
        connection = central.le_connections.get(packet.advertiser_address)
        peripheral = self.find_le_controller(packet.advertiser_address)
        if connection and packet.initiator_address not in peripheral.le_connections:
            central.on_le_disconnected(connection, _FAILED_TO_BE_ESTABLISHED)

    async def plug_in(self, number):
        """Give the kernel an adapter of Bluetooth 4, which is what bumble emulates in full."""
        port = await open_transport("vhci")
        chip = Controller(f"hci{number}", port.source, port.sink, self, f"{address_of(number)}/P")
        chip.le_features &= ~LeFeatureMask.LE_EXTENDED_ADVERTISING & ~LeFeatureMask.LL_PRIVACY
        await until(Path(f"/sys/class/bluetooth/hci{number}").exists)


class Phone:
    """The viewer's own transport, reconnection and state, on one of the kernel's adapters."""

    def __init__(self, number):
        options = {"bluez": {"adapter": f"hci{number}"}}
        self.ble = Ble(client=options, scanner=options)
        self.state = self._task = None

    def watch(self, address):
        self.state = ViewerState(time.monotonic, grace_s=PATIENCE_S)
        self.link = Supervisor(self.ble.transport, Device(Route.BLE, address), self.state)
        self._task = asyncio.create_task(self.link.run())

    async def stop(self):
        self._task.cancel()
        await asyncio.wait([self._task])

    @property
    def bpm(self):
        reading = self.state.watch().reading
        return reading and reading.bpm

    @property
    def sounding(self):
        return self.state.watch().sounding


class Visitor:
    """A central with a stack of its own, as gym equipment or a neighbour's phone has."""

    @classmethod
    @asynccontextmanager
    async def at(cls, air, address):
        self = cls()
        self.heard = []
        self._device = await Radio(air).device()
        self._connection = await self._device.connect(Address(f"{address}/P"), timeout=PATIENCE_S)
        self._peer = Peer(self._connection)
        await self._peer.discover_all()
        try:
            yield self
        finally:
            if self.connected:
                with suppress(BaseBumbleError):
                    await self._connection.disconnect()

    @property
    def connected(self):
        return bool(self._device.connections)

    async def subscribe(self, uuid):
        await self._characteristic(uuid).subscribe(self.heard.append)

    async def read(self, uuid):
        return await self._characteristic(uuid).read_value()

    async def write(self, uuid, data):
        await self._characteristic(uuid).write_value(data, with_response=True)

    async def pairs(self, *, secure=True, bonding=True):
        """Whether the monitor lets it."""
        config = PairingConfig(
            sc=secure,
            mitm=False,
            bonding=bonding,
            delegate=PairingDelegate(),
            identity_address_type=PairingConfig.AddressType.RANDOM,
        )
        self._device.pairing_config_factory = lambda _connection: config
        pairing = asyncio.create_task(self._connection.pair())
        await until(pairing.done)
        return not pairing.cancelled() and pairing.exception() is None

    def _characteristic(self, uuid):
        (found,) = self._peer.get_characteristics_by_uuid(UUID(uuid))
        return found
