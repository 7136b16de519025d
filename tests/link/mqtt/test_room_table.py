import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rppg.link.mqtt import messages, rooms
from rppg.link.mqtt.messages import Sender
from rppg.link.mqtt.rooms import STALE_S, RoomTable
from rppg.readings import Alert, AlertKind
from tests.link.receiver import NIGHT, notice
from tests.support.runs import measuring, silent

LOW = Alert(kind=AlertKind.PULSE_LOW, since_s=1.0)
READING = messages.reading_body(measuring(5), [LOW], NIGHT)
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from(["", "held", "2030-01-02"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("kind"), inner),
    max_leaves=4,
)


class Watched:
    def __init__(self):
        self.states = []
        self.table = RoomTable(self.states.append)

    def hear(self, leaf, body, *, run="1", name="cot", old=False, now_s=0.0):
        payload = messages.encode(Sender(name=name, run=run, synthetic=False), body)
        self.table.receive(name, leaf, payload, old=old, now_s=now_s)
        return self.states[-1] if self.states else None


@pytest.fixture
def watched():
    return Watched()


def test_a_reading_arrives_whole(watched):
    state = watched.hear("reading", READING)
    assert (state.online, state.reading, state.alerts) == (True, measuring(5), (LOW,))


def test_an_untrusted_rate_is_neither_published_nor_believed(watched):
    body = messages.reading_body(silent(1, estimate_bpm=123.0), [], NIGHT)
    assert "123" not in json.dumps(body)
    assert watched.hear("reading", {**body, "bpm": 123}).reading.bpm is None


def test_what_the_broker_retained_is_never_current(watched):
    watched.hear("status", {"state": "online"}, old=True)
    assert watched.hear("reading", READING, old=True).reading is None
    watched.table.sweep(STALE_S + 1)
    assert not watched.hear("status", {"state": "online"}, old=True, now_s=STALE_S + 2).online


def test_silence_takes_the_rate_away_but_not_the_alerts(watched):
    watched.hear("reading", READING)
    watched.table.sweep(STALE_S)
    assert watched.states[-1].online
    watched.table.sweep(STALE_S + 1)
    state = watched.states[-1]
    assert (state.online, state.reading, state.alerts) == (False, None, (LOW,))


def test_a_restart_is_no_clash_and_its_late_will_is_ignored(watched):
    watched.hear("reading", READING, run="1")
    watched.hear("reading", READING, run="2")
    state = watched.hear("status", {"state": "lost"}, run="1")
    assert (state.online, state.name_clash) == (True, False)
    assert not watched.hear("status", {"state": "lost"}, run="2").online


@pytest.mark.parametrize("runs", ["121", "1231"])
def test_monitors_with_one_name_show_no_rate_and_all_their_alerts(watched, runs):
    calm = {**READING, "alerts": []}
    for run in runs:
        state = watched.hear("reading", READING if run == "2" else calm, run=run)
    assert (state.name_clash, state.reading, state.alerts) == (True, None, (LOW,))
    state = watched.hear("reading", calm, run="1", now_s=STALE_S + 1)
    assert (state.name_clash, state.reading.bpm, state.alerts) == (False, 72, ())


def test_a_kind_from_a_later_release_still_sounds(watched):
    alert = {**READING["alerts"][0], "kind": "new"}
    state = watched.hear("reading", {**READING, "alerts": [alert], "reason": "new", "more": 1})
    assert [(a.kind, a.audible) for a in state.alerts] == [("no_signal", True)]


@pytest.mark.parametrize(
    "fault",
    [
        {"version": 2},
        {"bpm": float("nan")},
        {"bpm": "72"},
        {"bpm": 10**400},
        {"alerts": [1]},
        {"name": "another"},
        {"padding": "x" * messages.MAX_PAYLOAD_BYTES},
    ],
)
def test_a_faulty_message_is_ignored(watched, fault):
    assert watched.hear("reading", {**READING, **fault}) is None


@pytest.mark.parametrize(
    "payload", [b"", b"\xff", b"[" * 9999, b"null", b"[]", b"{}"], ids=range(6)
)
def test_garbage_is_ignored(watched, payload):
    for leaf in ("status", "reading", "recent"):
        watched.table.receive("cot", leaf, payload, old=False, now_s=0)
    assert watched.states == []


@settings(deadline=None, derandomize=True, max_examples=300)
@given(st.sampled_from([*READING, "name", "run", "state", "events", *notice().to_json()]), JSON)
def test_no_value_in_any_field_upsets_the_table(key, value):
    watched = Watched()
    watched.hear("status", {"state": "online"})
    event = {**notice().to_json(), key: value}
    for leaf in ("status", "reading", "recent"):
        watched.hear(leaf, {**READING, "state": "online", "events": [event], key: value})
    assert watched.hear("reading", READING, now_s=100).reading.bpm == 72


def test_rooms_are_bounded_and_a_deleted_one_makes_space(watched, monkeypatch, caplog):
    monkeypatch.setattr(rooms, "MAX_ROOMS", 2)
    for name in "abcd":
        watched.hear("reading", READING, name=name)
    assert [state.name for state in watched.states] == ["a", "b"]
    assert caplog.text.count("not shown") == 1
    watched.table.receive("a", "status", b"", old=False, now_s=0)
    assert watched.states[-1].removed
    assert watched.hear("reading", READING, name="c").name == "c"


def test_a_room_of_a_later_release_does_not_vanish_without_a_word(watched, caplog):
    for _ in range(2):
        watched.hear("reading", {**READING, "version": 2})
    assert caplog.text.count("newer rppg") == 1


def test_a_room_that_floods_is_held_back_alone(watched, caplog):
    for second in range(1000):
        watched.hear("reading", {**READING, "time_s": second})
    assert len(watched.states) == 2 * messages.MAX_PER_S
    assert caplog.text.count("messages a second") == 1
    assert watched.hear("reading", READING, name="bed").name == "bed"
    assert watched.hear("reading", READING, now_s=1).name == "cot"
