"""Our messages through real GATT at the default MTU, to unmodified bleak."""

import asyncio

from bleak import BleakClient, BleakScanner

from rppg.link import uuids
from rppg.link.wire import MAX_ALERTS, Acknowledge, Alerts, Message, RaisedAlert
from tests.support.virtual_ble import eventually, virtual_radio

SERVICES = {
    uuids.HEART_RATE_SERVICE: {uuids.HEART_RATE_MEASUREMENT: "notify"},
    uuids.MONITOR_SERVICE: {uuids.MESSAGES: "notify", uuids.CONTROL: "write"},
}
LONGEST = Alerts(alerts=tuple(RaisedAlert(code=n + 1) for n in range(MAX_ALERTS)))


def test_the_longest_message_reaches_two_phones_whole_and_one_answers():
    async def scenario():
        async with virtual_radio() as radio:
            monitor = await radio.peripheral("rppg", SERVICES)
            found = await BleakScanner.find_device_by_filter(
                lambda _, advert: uuids.MONITOR_SERVICE in advert.service_uuids, timeout=30
            )
            heard = []
            async with BleakClient(found) as first, BleakClient(found, pair=True) as second:
                for phone in (first, second):
                    await phone.start_notify(uuids.MESSAGES, lambda _, data: heard.append(data))
                await monitor.subscribed(uuids.MESSAGES, 2)
                assert first.mtu_size == 23
                await monitor.notify(uuids.MESSAGES, LONGEST.to_bytes())
                await eventually(lambda: len(heard) == 2)
                assert [Message.from_bytes(data) for data in heard] == [LONGEST] * 2

                answer = Acknowledge(revision=7).to_bytes()
                await first.write_gatt_char(uuids.CONTROL, answer, response=True)
                assert monitor.written[uuids.CONTROL] == [answer]

                await monitor.switch_off()
                await eventually(lambda: not first.is_connected and not second.is_connected)
            await monitor.switch_on()
            async with BleakClient(monitor.address) as again:
                assert again.services.get_characteristic(uuids.HEART_RATE_MEASUREMENT)

    asyncio.run(scenario())
