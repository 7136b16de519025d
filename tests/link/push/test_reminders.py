"""What is pushed besides an alert's changes: reminders, a stop, and a return from a crash."""

import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import pytest

import rppg
from rppg.alerts.profiles import REPEAT_S
from rppg.link.push import outlet
from rppg.link.push.message import Message, Priority
from rppg.link.push.outlet import PushOutlet
from rppg.link.push.reminders import CEILING, Reminders
from rppg.link.push.run_mark import RunMark
from rppg.link.push.target import Target
from rppg.readings import AlertKind, Update
from tests.link.receiver import Receiver, change
from tests.support.mosquitto import wait_for
from tests.support.runs import ROOT, measuring, update

LOW = [AlertKind.PULSE_LOW]
KILLED = """
import os, sys, pathlib
from rppg.link.push.outlet import PushOutlet
PushOutlet([sys.argv[1]], pathlib.Path(sys.argv[2]), room="Cot", synthetic=False)
os._exit(9)
"""


@pytest.fixture
def phone(monkeypatch):
    monkeypatch.setattr(outlet, "_CHECK_S", 0.01)
    with Receiver() as running:
        yield running


def titles(phone):
    return [body["title"] for body in phone.accepted]


def pushing(phone, folder, **options):
    return closing(PushOutlet([phone.url()], folder, room="Cot", synthetic=False, **options))


def reminded_at(reminders, times_s):
    for now_s in times_s:
        if reminders.due(LOW, now_s):
            reminders.spend(LOW, now_s)
            yield now_s


def test_an_unanswered_night_is_brisk_at_first_never_silent_and_within_a_quota():
    reminders = Reminders(REPEAT_S)
    times_s = [0, *reminded_at(reminders, range(12 * 3600))]
    steps_s = [later - earlier for earlier, later in pairwise(times_s)]
    assert max(steps_s[:CEILING]) < 60
    assert max(steps_s) <= 301
    assert len(times_s) < 250  # a day's messages on ntfy's public server
    reminders.answered(LOW)
    assert len(list(reminded_at(reminders, range(times_s[-1], times_s[-1] + 600)))) >= 10


def test_reminders_rest_while_acknowledged_and_end_with_the_alert(phone, tmp_path):
    raised = change()
    with pushing(phone, tmp_path, repeat_s=0.02) as pushes:
        pushes.send(raised)
        wait_for(lambda: titles(phone).count("Cot: Pulse low (still)") >= 2)
        assert {body["type"] for body in phone.accepted} == {"failure"}
        other = change("absent")
        answered = replace(raised.alerts[0], acknowledged=True)
        pushes.send(replace(other, alerts=(answered, *other.alerts)))
        wait_for(lambda: sum("covered (still)" in title for title in titles(phone)) >= 2)
        assert "Pulse" not in phone.accepted[-1]["message"]
        pushes.send(Update(alerts=raised.alerts))  # the acknowledgement has run out
        wait_for(lambda: titles(phone)[-1] == "Cot: Pulse low (still)")
        pushes.send(change(state="cleared"))
    assert titles(phone)[-1] == "Cot: Pulse low (cleared)"


def test_a_return_from_a_crash_is_pushed_once_the_network_is_up(phone, tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, phone.url(), tmp_path], cwd=ROOT, check=False)
    phone.status = 503
    with pushing(phone, tmp_path):
        wait_for(lambda: phone.requests)
        phone.status = 200
        wait_for(lambda: phone.accepted)
    assert titles(phone) == ["Cot: Running again after a crash"]
    assert list(tmp_path.iterdir()) == []


def test_neither_a_running_monitor_nor_a_loop_of_crashes_is_news(tmp_path):
    first = RunMark(tmp_path, "key")
    beside = RunMark(tmp_path, "key")
    assert beside.died is None
    beside.close(failed=False)
    first.close(failed=True)
    second = RunMark(tmp_path, "key")
    assert second.died
    second.told()
    second.close(failed=True)
    third = RunMark(tmp_path, "key")
    assert (third.died, third.dies_often) == (None, True)
    third.close(failed=False)


@pytest.mark.parametrize(
    ("end", "said"), [("input", []), ("stop", ["was stopped"]), ("fault", ["A fault ended"])]
)
def test_an_end_that_was_not_planned_is_pushed(phone, end, said):
    controls = rppg.Controls()

    def night():
        yield update(measuring(1))
        if end == "fault":
            raise rppg.DeviceError("gone")
        if end == "stop":
            controls.stop()
        yield update(measuring(2))

    settings = rppg.Settings(sound=False, record=False, notify=phone.url(), name=end)
    rppg.watch(night(), settings, controls=controls)
    assert titles(phone) == [f"{end}: No longer watching"] * len(said)
    assert all(text in phone.accepted[0]["message"] for text in said)


@pytest.mark.parametrize(("query", "interval"), [("", "30"), ("&interval=120", "120")])
def test_pushovers_emergency_rings_often_and_is_not_stacked(monkeypatch, query, interval):
    """Its host is fixed, so this stops short of the network."""
    seen = []

    def send(service, **_):
        seen.append(parse_qs(urlsplit(service.url()).query))
        return True

    target = Target(f"pover://{'u' * 30}@{'a' * 30}?priority=emergency{query}", 1)
    monkeypatch.setattr(type(target._service), "send", send)
    for repeated in (False, True):
        target.deliver(Message(title="t", body="b", priority=Priority.URGENT, repeated=repeated))
    assert [each["priority"] for each in seen] == [["emergency"], ["high"]]
    assert seen[0]["interval"] == [interval]
