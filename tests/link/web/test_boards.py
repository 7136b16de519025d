"""What a page is told, on a clock that the test moves."""

import json
import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from rppg.link.mqtt.rooms import RoomState
from rppg.link.push.notice import Notice
from rppg.link.web import episodes, monitor
from rppg.link.web.board import Cursor
from rppg.link.web.monitor import About, MonitorBoard
from rppg.link.web.rooms import REMIND_S, RoomsBoard
from rppg.readings import Alert, AlertKind, AlertState, Update, WavePoint
from tests.support.runs import measuring, silent

LOW = Alert(kind=AlertKind.PULSE_LOW, since_s=1)
ABSENT = Alert(kind=AlertKind.ABSENT, since_s=1)


class Rig:
    def __init__(self):
        self.now_s = 0.0
        self.asked = []
        about = About(title="Cot", synthetic=False, still=False)
        self.monitor = MonitorBoard(about, self.asked.append, lambda: self.now_s)
        self.rooms = RoomsBoard(lambda *both: self.asked.append(both), lambda: self.now_s)

    def read(self, *alerts):
        self.now_s += 1
        self.monitor.send(Update(readings=(measuring(self.now_s),), alerts=alerts))

    def run(self, seconds, *live, connected=True):
        for _ in range(seconds):
            self.now_s += 1
            for state in live:
                self.rooms.change(replace(state, online=True, reading=measuring(self.now_s)))
            self.rooms.check(connected=connected)

    def sounding(self):
        loud = (e for e in told(self.rooms) if e["audible"] and not e["acknowledged"])
        return [(e["room"], e["kind"]) for e in loud if e["ended_s"] is None]

    def acknowledge_rooms(self):
        self.rooms.acknowledge(episode["number"] for episode in told(self.rooms))


@pytest.fixture
def rig():
    return Rig()


def told(board):
    return board.state(Cursor())["episodes"]


def test_only_the_alert_named_is_acknowledged(rig):
    rig.read(LOW, ABSENT)
    rig.monitor.acknowledge([2, 2, 99])
    assert rig.asked == [AlertKind.ABSENT]


@pytest.mark.parametrize("end_is_heard", [True, False])
def test_a_late_tap_does_not_silence_the_next_alert_of_that_kind(rig, end_is_heard):
    rig.read(LOW)
    if end_is_heard:
        rig.read()
    rig.read(replace(LOW, since_s=2))
    rig.monitor.acknowledge([1])
    assert rig.asked == []
    assert [(e["ended_s"] is None, e["acknowledged"]) for e in told(rig.monitor)] == [
        (False, True),
        (True, False),
    ]


def test_a_page_gets_each_reading_once_and_the_newest_at_once(rig):
    total = 2 * monitor.RECORDS_PER_ANSWER + 5
    for _ in range(total):
        rig.read(LOW)
    cursor, answers = Cursor(), []
    for _ in range(4):
        answers.append(rig.monitor.state(cursor))
        cursor = Cursor(**answers[-1]["cursor"])
    assert answers[0]["reading"]["time_s"] == total
    assert [r["time_s"] for a in answers for r in a["records"]] == list(range(1, total + 1))
    assert [answer["more_records"] for answer in answers] == [True, True, False, False]
    assert [rig.monitor.has_news(Cursor(**a["cursor"])) for a in answers[1:3]] == [True, False]
    assert [len(answer["episodes"]) for answer in answers] == [1, 0, 0, 0]


def test_what_is_kept_is_bounded(monkeypatch):
    monkeypatch.setattr(monitor, "MAX_RECORDS", 50)
    rig = Rig()
    for second in range(2 * episodes.MAX_ENDED):
        rig.read(ABSENT, replace(LOW, since_s=second))
    state = rig.monitor.state(Cursor())
    assert (len(state["records"]), len(state["episodes"])) == (50, episodes.MAX_ENDED + 2)
    assert state["episodes"][0]["kind"] == "absent"  # the oldest, but still raised
    assert state["raised"] == [1, 1 + 2 * episodes.MAX_ENDED]


def test_an_untrusted_guess_and_a_nan_are_never_sent(rig):
    reading = silent(1, estimate_bpm=123.4, bpm=123.4, breaths_per_min=math.nan)
    rig.monitor.send(Update(readings=(reading,)))
    assert "123" not in json.dumps(rig.monitor.state(Cursor())["reading"], allow_nan=False)


def test_the_wave_is_broken_at_a_gap(rig):
    for start_s in (0, 3):
        points = [WavePoint(start_s + n / 30, math.sin(n / 4)) for n in range(31)]
        rig.monitor.send(Update(wave=tuple(points)))
    samples = rig.monitor.state(Cursor())["wave"]["samples"]
    assert [value is None for value in samples] == [False] * 25 + [True] * 50 + [False] * 25


def test_a_silent_room_alarms_after_15_s_and_stays_silenced_until_it_is_lost_again(rig):
    cot, den = RoomState("Cot"), RoomState("Den")
    rig.run(20, cot, den)
    rig.rooms.change(cot)
    rig.run(14, den)
    assert rig.sounding() == []
    rig.run(1, den)
    assert rig.sounding() == [("Cot", "offline")]
    rig.acknowledge_rooms()
    rig.run(2 * int(REMIND_S), den)
    assert rig.sounding() == []
    rig.run(1, cot, den)
    rig.run(15, den)
    assert rig.sounding() == [("Cot", "offline")]


def test_a_lost_broker_is_one_alert_that_reminds(rig):
    rooms = RoomState("Cot"), RoomState("Den")
    rig.run(20, *rooms)
    rig.run(30, connected=False)
    assert rig.sounding() == [(None, "broker_lost")]
    rig.acknowledge_rooms()
    rig.run(int(REMIND_S) - 1, connected=False)
    assert rig.sounding() == []
    rig.run(1, connected=False)
    assert rig.sounding() == [(None, "broker_lost")]
    rig.run(10)
    assert rig.sounding() == []
    rig.run(10, rooms[0])
    assert rig.sounding() == [("Den", "offline")]


def test_a_broker_that_keeps_dropping_the_link_is_lost(rig):
    rig.run(20, RoomState("Cot"))
    for _ in range(4):
        rig.run(3, connected=False)
        rig.run(1)
    assert rig.sounding() == [(None, "broker_lost")]


def test_a_room_that_keeps_losing_short_links_to_the_broker_still_alarms(rig):
    rig.run(20, RoomState("Cot"))
    for _ in range(6):
        rig.run(1, connected=False)
        rig.run(8)
    assert rig.sounding() == [("Cot", "offline")]


def test_a_monitor_that_stops_sounds_unless_it_was_off_all_along(rig):
    rig.run(1, RoomState("Cot"))
    for name in ("Cot", "Den"):
        rig.rooms.change(RoomState(name, stopped=True))
    rig.run(30)
    assert rig.sounding() == [("Cot", "stopped")]
    assert [episode["room"] for episode in told(rig.rooms)] == ["Cot", "Den"]


def test_an_acknowledgement_goes_to_its_room_or_is_timed_here_when_the_room_is_gone(rig):
    cot, den = RoomState("Cot", alerts=(LOW,)), RoomState("Den", alerts=(ABSENT,))
    rig.run(1, cot, den)
    rig.rooms.change(den)
    rig.acknowledge_rooms()
    assert rig.asked == [("Cot", AlertKind.PULSE_LOW)]
    assert rig.sounding() == [("Cot", "pulse_low")]  # until its monitor says otherwise
    rig.run(int(REMIND_S))
    assert ("Den", "absent") in rig.sounding()


def test_an_alert_that_came_and_went_during_an_outage_is_told_once(rig):
    def episode(kind, ago_s):
        at = datetime.now(UTC) - timedelta(seconds=ago_s)
        ends = at + timedelta(seconds=8)
        return (
            Notice(kind=kind, state=AlertState.RAISED, at=at),
            Notice(kind=kind, state=AlertState.CLEARED, at=ends),
        )

    yesterday, live = episode(AlertKind.ABSENT, 86_400), episode(AlertKind.RESTLESS, 50)
    missed = episode(AlertKind.PULSE_LOW, 20)
    for recent in (yesterday, yesterday + live[:1], yesterday + live, yesterday + live + missed):
        rig.run(30, RoomState("Cot", recent=recent))
    [past] = told(rig.rooms)
    assert (past["kind"], past["acknowledged"]) == ("pulse_low", False)
    assert past["ended_s"] - past["began_s"] == pytest.approx(8)


def test_an_alert_of_the_first_second_is_told_though_its_time_was_rounded_down(rig):
    at = datetime.now(UTC) - timedelta(seconds=0.9)
    recent = tuple(
        Notice(kind=LOW.kind, state=state, at=at)
        for state in (AlertState.RAISED, AlertState.CLEARED)
    )
    rig.now_s = 0.8
    rig.rooms.change(RoomState("Cot", recent=recent))
    assert [past["kind"] for past in told(rig.rooms)] == ["pulse_low"]


def test_a_removed_room_takes_its_alerts_with_it(rig):
    rig.run(1, RoomState("Cot", alerts=(LOW,)), RoomState("Den", name_clash=True))
    cursor = Cursor(**rig.rooms.state(Cursor())["cursor"])
    rig.rooms.change(RoomState("Cot", removed=True))
    assert rig.rooms.state(cursor)["names"] == ["Den"]
    assert rig.sounding() == [("Den", "name_clash")]
