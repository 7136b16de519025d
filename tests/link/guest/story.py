"""One evening with a monitor, step by step, inside the guest. Each step builds on the last."""

import asyncio
import json
import time
import traceback
from pathlib import Path

from bumble.att import ATT_Error, ErrorCode

from mobile_viewer.view import CONNECTION_LOST
from rppg.link import uuids
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.wire import ALERT_CODES, Acknowledge
from rppg.readings import AlertKind
from tests.link.guest import world
from tests.link.guest.world import Phone, Visitor, until

MONITOR = world.address_of(0)
NEEDS_BOND = (ErrorCode.INSUFFICIENT_AUTHENTICATION, ErrorCode.INSUFFICIENT_ENCRYPTION)
ON_AIR = "on Bluetooth as 'rppg 0000'"


async def refusal(request):
    try:
        await request
    except ATT_Error as error:
        return error.error_code
    return None


class Story:
    def __init__(self):
        self.air = world.Air()
        self.first, self.second = Phone(1), Phone(2)

    async def no_service_and_no_adapter_are_explained_and_retried(self):
        self.bus = await world.system_bus()
        self.monitor = await world.monitor("--ble")
        await self.monitor.says("the Bluetooth service is not running")
        self.daemon = await world.bluetoothd()
        await self.monitor.says("there is no Bluetooth adapter")
        for number in range(3):
            await self.air.plug_in(number)
        await self.monitor.says(ON_AIR)

    async def the_viewer_finds_the_monitor(self):
        (found,) = await self.first.ble.scan()
        assert (found.device.address, found.description) == (MONITOR, "rppg monitor")

    async def an_unpaired_client_gets_nothing(self):
        async with Visitor.at(self.air, MONITOR) as visitor:
            for uuid in (uuids.MESSAGES, uuids.HEART_RATE_MEASUREMENT):
                assert await refusal(visitor.subscribe(uuid)) in NEEDS_BOND
                assert await refusal(visitor.read(uuid)) is not None
            answer = Acknowledge(revision=0).to_bytes()
            assert await refusal(visitor.write(uuids.CONTROL, answer)) in NEEDS_BOND
            await asyncio.sleep(2)  # two readings go out
            assert visitor.heard == []

    async def pairing_outside_the_window_fails(self):
        for manner in ({}, {"secure": False}, {"bonding": False}):
            async with Visitor.at(self.air, MONITOR) as visitor:
                assert not await visitor.pairs(**manner), manner
        await self.monitor.says("refused a request to pair")

    async def a_window_ends_by_itself_and_restores_the_adapter(self):
        await world.set_adapter(0, "Pairable", False)
        window = await world.rppg("phones", "pair", "--duration", "1")
        assert await window.ended() == 2
        assert "no new phone paired" in window.text
        assert not (await world.adapter(0)).pairable
        window = await self._open_window()
        window.process.terminate()
        assert await window.ended() == 130
        assert not (await world.adapter(0)).pairable

    async def a_killed_window_is_shut(self):
        window = await self._open_window()
        window.process.kill()
        await window.ended()
        async with Visitor.at(self.air, MONITOR) as visitor:
            assert not await visitor.pairs()

    async def the_viewer_pairs_in_the_window_and_is_fed(self):
        await self._pair(self.first, 1)
        await until(lambda: self.first.state.watch().wave)

    async def two_phones_work_at_once_and_a_late_one_gets_the_alert(self):
        self.monitor.tell("fault")
        await until(lambda: self.first.sounding)
        await self._pair(self.second, 2)
        self.monitor.tell(81)
        await until(lambda: self.first.bpm == self.second.bpm == 81)
        assert [e.code for e in self.second.sounding] == [ALERT_CODES[AlertKind.RECORD_FAILED]]

    async def an_acknowledgement_reaches_the_monitor_and_the_other_phone(self):
        assert "acknowledged" not in self.monitor.text
        self.first.state.acknowledge([episode.number for episode in self.first.sounding])
        await self.monitor.says("acknowledged record_failed")
        await until(lambda: not self.second.sounding)

    async def a_heart_rate_app_gets_the_rate_but_never_a_held_one(self):
        window = await self._open_window()
        async with Visitor.at(self.air, MONITOR) as app:
            assert await app.pairs()
            await app.subscribe(uuids.HEART_RATE_MEASUREMENT)
            await until(lambda: app.heard)
            expected = HeartRateMeasurement(bpm=81, contact=True, intervals_s=(0.75,))
            assert HeartRateMeasurement.from_bytes(app.heard[0]) == expected
            self.monitor.tell("held")
            await until(lambda: app.heard[-1] == b"\x04\x00")
            assert await window.ended() == 0

    async def killing_the_monitor_raises_the_alarm(self):
        self.monitor.process.kill()
        for phone in (self.first, self.second):
            await until(lambda p=phone: CONNECTION_LOST in [e.code for e in p.sounding])
            assert phone.bpm is None

    async def restarting_the_monitor_reconnects(self):
        self.monitor = await world.monitor("--ble")
        await self.monitor.says(ON_AIR)
        await until(lambda: self.first.bpm == self.second.bpm == 72)

    async def a_forgotten_phone_is_cut_off(self):
        listing = await world.rppg("phones", "list")
        assert await listing.ended() == 0
        assert f"{world.address_of(2)}  connected" in listing.text
        assert await (await world.rppg("phones", "forget", world.address_of(2))).ended() == 0
        self.monitor.tell(95)
        await until(lambda: self.first.bpm == 95 and self.second.bpm is None)
        assert 95 not in [record.reading.bpm for record in self.second.state.history.records]
        await self.second.stop()

    async def bluetooth_off_is_explained_and_retried(self):
        await self.first.stop()
        await world.set_adapter(0, "Powered", False)
        await self.monitor.says("Bluetooth is off")
        await world.set_adapter(0, "Powered", True)
        await self.monitor.says(ON_AIR)

    async def the_monitor_outlives_a_restart_of_bluetoothd(self):
        self.daemon.process.terminate()
        await self.daemon.ended()
        self.daemon = await world.bluetoothd()
        await self.monitor.says(ON_AIR)
        async with Visitor.at(self.air, MONITOR) as visitor:
            assert not await visitor.pairs()
        self.first.watch(MONITOR)
        await until(lambda: self.first.bpm == 95)
        await self.first.stop()

    async def a_monitor_that_ends_leaves_nothing_behind(self):
        self.monitor.process.stdin.close()
        assert await self.monitor.ended() == 0
        assert "Traceback" not in self.monitor.text
        assert not (await world.adapter(0)).has_monitor

    async def an_open_monitor_feeds_anyone_but_obeys_only_the_paired(self):
        self.monitor = await world.monitor("--ble-open")
        await self.monitor.says("anyone in range")
        async with Visitor.at(self.air, MONITOR) as treadmill:
            await treadmill.subscribe(uuids.HEART_RATE_MEASUREMENT)
            await until(lambda: treadmill.heard)
            assert HeartRateMeasurement.from_bytes(treadmill.heard[0]).bpm == 72
            answer = Acknowledge(revision=0).to_bytes()
            assert await refusal(treadmill.write(uuids.CONTROL, answer)) in NEEDS_BOND

    async def _open_window(self):
        window = await world.rppg("phones", "pair")
        await window.says("pairing is open")
        return window

    async def _pair(self, phone, number):
        window = await self._open_window()
        phone.watch(MONITOR)
        assert await window.ended() == 0
        assert f"Paired {world.address_of(number)}" in window.text
        await until(lambda: phone.bpm == 72)


STEPS = [name for name in vars(Story) if not name.startswith("_")]


async def main():
    story, passed = Story(), []
    for step in STEPS:
        print(f"{time.monotonic():6.1f} STEP {step}")
        try:
            await getattr(story, step)()
        except Exception:
            traceback.print_exc()
            print([phone.link.status for phone in (story.first, story.second) if phone.state])
            break
        passed.append(step)
        Path("/out/passed.json").write_text(json.dumps(passed))
    print(f"{time.monotonic():6.1f} END")
    # Nothing here is worth winding down.
    await (await world.Program.start("power", "poweroff", "-f")).ended()


if __name__ == "__main__":
    asyncio.run(main())
