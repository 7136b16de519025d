"""The app without its screens, over a pseudo-terminal."""

import asyncio
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import pytest

from mobile_viewer import settings
from mobile_viewer.links import Transport, demo, serial_port, supervisor
from mobile_viewer.session import Session
from mobile_viewer.state import ViewerState
from mobile_viewer.view import Device, Route
from rppg.errors import DeviceError
from rppg.link.framing import FrameDecoder
from tests.mobile_viewer.support import (
    PATIENCE_S,
    FakeClock,
    Terminal,
    places,
    raised,
    until,
    vitals,
)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
TRANSPORTS = {Route.SERIAL: serial_port.TRANSPORT, Route.DEMO: demo.TRANSPORT}


@pytest.fixture
def port(tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor, "RETRY_S", 0.05)
    return tmp_path / "port"


def running(folder, port=None, clock=None, transports=TRANSPORTS):
    device = Device(Route.SERIAL, str(port)) if port else None
    return Session(transports, places(folder), clock or FakeClock()).running(device)


def arrives(terminal, session, bpm):
    until(lambda: terminal.send(vitals(bpm)) or session.view().watch.bpm == bpm)


def test_a_port_that_is_missing_appears_vanishes_and_returns(tmp_path, port):
    clock = FakeClock()
    with running(tmp_path, port, clock) as session:
        until(lambda: f"Port {port} is missing" in session.view().link_note)
        with closing(Terminal(port)) as terminal:
            arrives(terminal, session, 120)
        until(lambda: session.view().link_note.startswith("Port"))
        clock.now_s += 15
        assert until(lambda: session.view().watch.sounding)[0].text == "Connection lost"
        with closing(Terminal(port)) as terminal:
            arrives(terminal, session, 99)


def test_a_flood_of_readings_is_cut_short_and_lets_an_alert_through(monkeypatch):
    monkeypatch.setattr(supervisor, "time", SimpleNamespace(monotonic=lambda: 0.0))
    state = ViewerState(FakeClock())
    link = supervisor.Supervisor(demo.TRANSPORT, Device(Route.DEMO, ""), state)
    for bpm in (120,) * 100 + (80,) * 1000:
        link.take(vitals(bpm))
    assert state.watch().bpm == 120
    link.take(raised())
    assert state.watch().sounding
    assert "over 50 messages a second" in link.flood_note
    state.clock.now_s += 5
    assert not link.flood_note


def test_a_lost_connection_is_never_called_connected():
    state = ViewerState(FakeClock())
    link = supervisor.Supervisor(demo.TRANSPORT, Device(Route.DEMO, ""), state)

    async def statuses():
        running = asyncio.create_task(link._stay(None))
        await asyncio.sleep(0)
        before = link.status
        state.clock.now_s += 15
        running.cancel()
        return before, link.status

    before, after = asyncio.run(statuses())
    assert before.startswith("Connected")
    assert after.startswith("The device sends nothing")


def test_built_in_ports_are_listed_only_on_request(monkeypatch):
    def port(device, **fields):
        info = serial_port.ListPortInfo(device, skip_link_detection=True)
        vars(info).update(fields)
        return info

    plugged = [
        port("/dev/ttyACM0", vid=0x2341),
        port("/dev/rfcomm0"),
        port("/dev/cu.Nursery"),
        port("COM7", hwid=r"BTHENUM\{00001101}"),
    ]
    own = ("ttyS0", "ttyAMA0", "cu.debug-console", "cu.wlan-debug", "cu.Bluetooth-Incoming-Port")
    built_in = [port("COM1", hwid=r"ACPI\PNP0501"), *(port(f"/dev/{name}") for name in own)]
    monkeypatch.setattr(serial_port.list_ports, "comports", lambda: plugged + built_in)
    for transport, ports in (
        (serial_port.TRANSPORT, plugged),
        (serial_port.WITH_BUILT_IN, plugged + built_in),
    ):
        found = asyncio.run(transport.scan())
        assert {each.device.address for each in found} == {each.device for each in ports}


def test_garbage_suggests_the_baud_rate_and_an_acknowledgement_gets_back(tmp_path, port):
    with closing(Terminal(port)) as terminal, running(tmp_path, port) as session:
        until(lambda: terminal.write(bytes(range(99))) or "baud rate" in session.view().link_note)
        arrives(terminal, session, 120)
        terminal.send(raised(revision=5))
        (episode,) = until(lambda: session.view().watch.sounding)
        session.acknowledge((episode.number,))
        (message,) = until(terminal.messages)
        assert (message.revision, message.code) == (5, episode.code)


def test_a_choice_is_remembered_until_disconnected_and_can_still_be_exported(tmp_path, port):
    clock = FakeClock()
    with closing(Terminal(port)) as terminal:
        with running(tmp_path) as session:
            session.choose(Device(Route.SERIAL, str(port)))
            arrives(terminal, session, 120)
        with running(tmp_path, clock=clock) as session:
            arrives(terminal, session, 121)
            session.forget()
            until(lambda: session.view().device is None)
            clock.now_s += 60
            session.export()
            saved = until(lambda: session.view().notice).removeprefix("Saved ")
            assert not session.view().watch.sounding
    assert ",121.0,measuring," in (tmp_path / saved).read_text()
    assert settings.load(places(tmp_path).settings) is None


def test_the_demo_is_offered_without_bluetooth_labelled_and_never_remembered(tmp_path):
    async def no_adapter():
        raise DeviceError("no adapter")

    transports = {Route.BLE: Transport(None, no_adapter), Route.DEMO: demo.TRANSPORT}
    with running(tmp_path, transports=transports) as session:
        session.scan()
        (found,) = until(lambda: session.view().found)
        assert session.view().scan_note == "no adapter"
        session.choose(found.device)
        until(lambda: session.view().watch.synthetic)
    assert not places(tmp_path).settings.exists()


def test_a_driver_that_blocks_the_link_cannot_freeze_the_number(tmp_path, port, monkeypatch):
    clock, freed = FakeClock(), threading.Event()
    with closing(Terminal(port)) as terminal, running(tmp_path, port, clock) as session:
        arrives(terminal, session, 120)
        monkeypatch.setattr("mobile_viewer.session._STALL_S", 0.5)
        monkeypatch.setattr(FrameDecoder, "feed", lambda *_: freed.wait(PATIENCE_S) and [])
        until(lambda: session.view().watch.bpm is None)
        clock.now_s += 15
        assert until(lambda: session.view().watch.sounding)[0].text == "Connection lost"
        freed.set()


def test_damaged_settings_do_not_stop_the_app(tmp_path):
    places(tmp_path).settings.write_text("{")
    with running(tmp_path) as session:
        assert "pick the device again" in until(lambda: session.view().notice)


def test_a_pause_travels_over_the_link_and_back(tmp_path):
    with running(tmp_path) as session:
        session.choose(demo.DEVICE)
        until(lambda: session.view().watch.can_pause)
        session.pause(True)
        until(lambda: session.view().watch.pause_note)
