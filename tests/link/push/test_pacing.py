from rppg.link.push.pacing import BURST, PHYSIOLOGICAL_REFILL_S, RateLimit, retry_delay_s
from tests.link.receiver import notice

NIGHT_S = 8 * 3600


def flap(limit, until_s, *, then_s=0):
    """An alert that changes every 10 s. Yields the time, the true state and what was sent."""
    pending = []
    for now_s in range(0, until_s + then_s, 10):
        if now_s < until_s:
            state = ("raised", "cleared")[now_s // 10 % 2]
            pending.append(notice(state=state, after_s=now_s))
        if due := limit.due(pending, now_s):
            limit.spend(due, now_s)
            pending = []
        yield now_s, state, due


def test_a_night_of_flapping_fits_a_free_quota_and_tells_every_change():
    sent = [due for _, _, due in flap(RateLimit(), NIGHT_S, then_s=600) if due]
    assert [len(due) for due in sent[:BURST]] == [1] * BURST
    assert len(sent) <= 200
    assert sum(map(len, sent)) == NIGHT_S // 10
    assert sent[-1][-1].state == "cleared"


def test_the_phone_never_says_cleared_while_the_alert_is_raised():
    told = None
    for _, state, due in flap(RateLimit(), 3600):
        told = due[-1].state if due else told
        assert state == "cleared" or told == "raised"


def test_a_held_state_waits_no_longer_than_one_refill():
    times_s = [now_s for now_s, _, due in flap(RateLimit(), 200, then_s=3600) if due]
    assert 200 < times_s[-1] <= 200 + PHYSIOLOGICAL_REFILL_S


def test_one_kind_does_not_use_up_another():
    limit = RateLimit()
    list(flap(limit, 200))
    held, fresh = notice(state="cleared"), notice("absent")
    assert limit.due([held, fresh], 200) == [fresh]


def test_retries_back_off_within_bounds():
    assert [retry_delay_s(s) for s in (0, 30, 120, 86_400)] == [1, 7.5, 30, 60]
