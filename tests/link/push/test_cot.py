"""What a phone is pushed in a night without a pulse."""

from rppg.link.push.message import Priority, compose
from rppg.link.push.notice import Notice, NoticeMaker
from rppg.link.push.pacing import BURST, RateLimit
from tests.link.receiver import NIGHT
from tests.support.nights import BLIND, BODY, FACE, STILL, Night


def listening():
    maker, notices = NoticeMaker(), []
    return Night(lambda update: notices.extend(maker.notices(update, NIGHT))), notices


def pushed(notice):
    message = compose([Notice.from_json(notice.to_json())], NIGHT, room="cot", synthetic=False)
    return message.title, message.priority


def test_a_silent_alert_that_begins_to_sound_is_pushed_again_whatever_the_limit():
    night, notices = listening()
    night.play((FACE, 70), (BLIND, 70), (FACE, 5), (BODY, 12))
    assert list(map(pushed, notices)) == [
        ("cot: Breathing seen; no pulse visible", Priority.LOW),
        ("cot: Cannot measure", Priority.HIGH),
        ("cot: Breathing seen; no pulse visible", Priority.LOW),
        ("cot: Face may be covered; breathing seen", Priority.URGENT),
    ]
    limit = RateLimit()
    for _ in range(BURST):
        limit.spend(notices[:1], 0)
    assert (limit.due(notices[:1], 0), limit.due(notices[1:2], 0)) == ([], notices[1:2])


def test_a_pause_is_not_pushed_as_an_all_clear():
    night, notices = listening()
    night.play((BODY, 5), (STILL, 20))
    night.engine.pause()
    night.play((STILL, 5))
    titles = [title for title, _ in map(pushed, notices[1:])]
    assert titles == ["cot: Alerts paused", "cot: No breathing motion seen (paused)"]
    assert not compose(notices[2:], NIGHT, room=None, synthetic=False).all_clear
