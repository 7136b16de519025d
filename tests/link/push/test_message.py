from datetime import timedelta

import pytest

from rppg.link.push.message import Priority, compose
from rppg.link.push.notice import NoticeMaker
from rppg.readings import AlertEvent, AlertKind, AlertState, Update
from tests.link.receiver import NIGHT, change, notice
from tests.support.runs import measuring


def worded(*notices, after_s=90, synthetic=False):
    return compose(notices, NIGHT + timedelta(seconds=after_s), room="Cot", synthetic=synthetic)


def test_a_late_message_says_when_it_happened():
    message = worded(notice(after_s=5))
    assert message.title == "Cot: Pulse low"
    assert message.body == "Pulse low: raised 03:00:05.\nSent 2030-01-02 03:01:30 +0100."
    assert "raised 2030-01-02 03:00:05" in worded(notice(after_s=5), after_s=86_400).body


@pytest.mark.parametrize(
    ("notices", "priority"),
    [
        ([notice()], Priority.URGENT),
        ([notice("camera_lost")], Priority.HIGH),
        ([notice("restless", audible=False)], Priority.LOW),
        ([notice(state="cleared")], Priority.NORMAL),
        ([notice(), notice(state="cleared")], Priority.HIGH),
        ([notice(inherited=True)], Priority.URGENT),
        ([notice(after_s=-7200, inherited=True)], Priority.NORMAL),
        ([notice(after_s=-7200)], Priority.URGENT),
    ],
)
def test_priority(notices, priority):
    assert worded(*notices).priority is priority


def test_the_title_is_what_presses_most():
    message = worded(notice("camera_lost"), notice("absent", "cleared"), notice("pulse_high"))
    assert message.title == "Cot: Pulse high, and 2 more"
    assert not message.all_clear


def test_the_title_never_says_cleared_while_something_is_raised():
    message = worded(notice("restless", audible=False), notice(state="cleared"))
    assert message.title == "Cot: Restless, and 1 more"
    assert message.priority is Priority.NORMAL


def test_a_long_story_is_counted_and_ends_with_the_latest_state():
    story = [notice(state=("raised", "cleared")[i % 2], after_s=i) for i in range(10)]
    message = worded(*story)
    assert message.title == "Cot: Pulse low (cleared)"
    assert message.body.startswith("Pulse low: 6 earlier from 03:00:00, raised 03:00:06, ")
    assert "cleared 03:00:09." in message.body


def test_the_demo_and_a_restart_are_labelled():
    assert worded(notice(), synthetic=True).title == "[SYNTHETIC] Cot: Pulse low"
    assert "restarted since" in worded(notice(inherited=True)).body


def test_an_event_inside_a_long_update_is_dated_back():
    event = AlertEvent(time_s=3, kind=AlertKind.ABSENT, state=AlertState.RAISED)
    (made,) = NoticeMaker().notices(Update(readings=(measuring(10),), events=(event,)), NIGHT)
    assert made.at == NIGHT - timedelta(seconds=7)


def test_a_silent_alert_clears_silently():
    maker = NoticeMaker()
    updates = [change("restless", audible=False), change("restless", "cleared")]
    assert [n.audible for u in updates for n in maker.notices(u, NIGHT)] == [False, False]
