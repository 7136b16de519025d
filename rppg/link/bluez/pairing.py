"""Who may pair.

BlueZ puts each request to the agent that last asked to be the default. A monitor's agent refuses
them all. A pairing window is a second process whose agent stands in front for a while, so it
needs no channel to the monitor, and however that process ends the window is shut.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from dbus_fast import DBusError
from dbus_fast.annotations import DBusObjectPath, DBusStr, DBusUInt32
from dbus_fast.service import ServiceInterface, dbus_method

from rppg.errors import DeviceError, InputError
from rppg.link.bluez.bus import ADAPTER, Adapter, Bluez, Remote, connect

_AGENT_PATH = "/rppg/agent"
_POLL_S = 0.5


class _Agent(ServiceInterface):
    """What it does not implement, such as asking for a PIN, fails and so refuses too."""

    def __init__(self, admits: Callable[[str], bool]) -> None:
        super().__init__("org.bluez.Agent1")
        self._admits = admits

    @dbus_method("RequestAuthorization")
    def request_authorization(self, device: DBusObjectPath) -> None:
        self._decide(device)

    @dbus_method("RequestConfirmation")
    def request_confirmation(self, device: DBusObjectPath, _passkey: DBusUInt32) -> None:
        self._decide(device)

    @dbus_method("AuthorizeService")
    def authorize_service(self, _device: DBusObjectPath, _uuid: DBusStr) -> None:
        # A phone needs none of the computer's other profiles, such as keyboard or audio.
        raise DBusError("org.bluez.Error.Rejected", "only the monitor's services are offered")

    @dbus_method("Cancel")
    def cancel(self) -> None:
        pass

    @dbus_method("Release")
    def release(self) -> None:
        pass

    def _decide(self, device: str) -> None:
        if not self._admits(device):
            raise DBusError("org.bluez.Error.Rejected", "the pairing window is closed")


async def refuse_pairing(bluez: Bluez, on_refusal: Callable[[], None]) -> None:
    """Until the connection closes."""

    def refuse(_device: str) -> bool:
        on_refusal()
        return False

    await _install(bluez, _Agent(refuse))


async def pair_one(seconds: float, on_open: Callable[[], None]) -> Remote | None:
    """Let one phone pair with the running monitor. None if none did in time."""
    async with connect() as bluez:
        adapters = [adapter for adapter in await bluez.adapters() if adapter.has_monitor]
        if not adapters:
            raise DeviceError("no monitor is on the air: start one with --ble, then pair")
        admitted: list[str] = []

        def admit(device: str) -> bool:
            if not admitted and any(device.startswith(f"{a.path}/") for a in adapters):
                admitted.append(device)
            return device in admitted

        try:
            await _install(bluez, _Agent(admit))
            for adapter in adapters:
                await bluez.set_pairable(adapter, True)
            on_open()
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    return await _until_paired(bluez, admitted)
            return None
        finally:
            await _close_window(bluez, adapters)


async def paired() -> list[Remote]:
    """Every device that is paired with this computer: each of them may read the monitor."""
    async with connect() as bluez:
        return [r for adapter in await bluez.adapters() for r in adapter.remotes if r.paired]


async def forget(address: str) -> Remote:
    """Delete a phone's keys, which also disconnects it."""
    matches = [remote for remote in await paired() if remote.address == address.upper()]
    if not matches:
        raise InputError(f"{address} is not paired: see 'rppg phones list' for the addresses")
    async with connect() as bluez:
        for remote in matches:
            adapter_path = remote.path.rpartition("/")[0]
            await bluez.call(adapter_path, f"{ADAPTER}.RemoveDevice", "o", remote.path)
    return matches[0]


async def _install(bluez: Bluez, agent: _Agent) -> None:
    bluez.export(_AGENT_PATH, agent)
    # Were it to claim a display, the kernel would ask a returning phone for stronger keys than
    # the window gave it. The phone would try to pair afresh, and be refused.
    await _manage_agent(bluez, "RegisterAgent", "os", "NoInputNoOutput")
    await _manage_agent(bluez, "RequestDefaultAgent", "o")


async def _manage_agent(bluez: Bluez, member: str, signature: str, *more: str) -> None:
    method = f"org.bluez.AgentManager1.{member}"
    await bluez.call("/org/bluez", method, signature, _AGENT_PATH, *more)


async def _until_paired(bluez: Bluez, admitted: list[str]) -> Remote:
    while True:
        await asyncio.sleep(_POLL_S)
        waited_for = list(admitted)
        remotes = [r for a in await bluez.adapters() for r in a.remotes if r.path in waited_for]
        if phone := next((remote for remote in remotes if remote.paired), None):
            return phone
        if waited_for and not any(remote.connected for remote in remotes):
            admitted.clear()  # it gave up, and may come back under another address


async def _close_window(bluez: Bluez, adapters: list[Adapter]) -> None:
    with suppress(DeviceError):  # if BlueZ has gone, so has the window
        # In this order, because BlueZ switches Pairable on whenever the default agent changes.
        await _manage_agent(bluez, "UnregisterAgent", "o")
        for adapter in adapters:
            await bluez.set_pairable(adapter, adapter.pairable)
