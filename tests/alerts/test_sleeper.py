"""What sounds in a cot, and what does not."""

from dataclasses import replace

import pytest

from rppg import AlertEngine, AlertKind, InputError, Motion, Update
from tests.support.nights import (
    BLIND,
    BODY,
    EMPTY,
    FACE,
    LOST,
    PULSE,
    STILL,
    TURNED,
    TURNING,
    Night,
)


@pytest.fixture(params=["infant", "child"])
def night(request):
    return Night(subject=request.param)


@pytest.mark.parametrize("sleeper", [FACE, BODY])
def test_breathing_without_a_pulse_is_shown_and_silent_through_pauses_and_turns(night, sleeper):
    pause, turn = (replace(r, presence=sleeper.presence) for r in (STILL, TURNING))
    assert not night.play((EMPTY, 18), *[(sleeper, 20), (pause, 10), (sleeper, 4), (turn, 25)] * 20)
    assert not night.play((sleeper, 1))
    assert night.alerts["no_signal"].breathing_seen


@pytest.mark.parametrize(("subject", "delay_s"), [("infant", 60), ("child", 120)])
def test_a_blind_watch_sounds_even_if_its_silent_alert_was_acknowledged(subject, delay_s):
    night = Night(subject=subject, acknowledge_s=1000)
    night.play((FACE, 200))
    night.engine.acknowledge()
    assert night.play((BLIND, 130)) == {"no_signal": delay_s}
    assert not night.alerts["no_signal"].breathing_seen
    night.play((FACE, 3))
    assert not night.sounding


def test_readings_without_a_presence_are_judged_as_before():
    night = Night()
    assert night.play((replace(FACE, presence=None), 70)) == {"no_signal": 60}
    night = Night()
    gone = replace(EMPTY, presence=None)
    assert night.play((gone, 20)) == {"absent": 11}
    night.engine.acknowledge()
    assert night.play((gone, 130)) == {"absent": 120}


def test_a_face_that_goes_sounds_once_until_it_has_been_back(night):
    assert night.play((FACE, 10), (BODY, 20)) == {"absent": 21}
    assert night.alerts["absent"].breathing_seen
    night.engine.acknowledge()
    assert not night.play((BODY, 600), (FACE, 4), (BODY, 600))
    assert night.play((FACE, 5), (BODY, 20)) == {"absent": 16}


def test_a_glimpse_is_not_a_face_in_view(night):
    assert not night.play(*[(BODY, 30), (FACE, 4)] * 10)


def test_a_face_that_only_turned_away_is_silent(night):
    assert not night.play((FACE, 30), (TURNING, 15), (TURNED, 30), (BODY, 100))


def test_a_struggle_does_not_put_off_a_covered_face_for_long(night):
    assert night.play((FACE, 10), (TURNING, 40)) == {"absent": 31}


def test_rolling_freely_silences_the_face_but_not_an_empty_cot_or_a_stop():
    night = Night(rolls_freely=True)
    assert not night.play((FACE, 10), (BODY, 100))
    assert "absent" in night.alerts
    assert night.play((STILL, 20)) == {"no_breathing_motion": 15}
    night.play((BODY, 5))
    assert night.play((EMPTY, 20)) == {"absent": 11}


def test_a_sleeper_who_vanishes_sounds_although_the_face_was_acknowledged(night):
    night.play((FACE, 10), (BODY, 20))
    night.engine.acknowledge()
    assert night.play((BODY, 5), (EMPTY, 20)) == {"absent": 16}
    assert not night.alerts["absent"].breathing_seen


def test_a_stop_sounds_until_breathing_returns(night):
    assert night.play((BODY, 20), (STILL, 20)) == {"no_breathing_motion": 35}
    night.play((TURNING, 40), (replace(EMPTY, breathing_motion=True), 5))
    assert "no_breathing_motion" in night.sounding
    night.play((BODY, 3))
    assert not night.sounding


def test_an_empty_cot_sounds_once_until_someone_is_back(night):
    assert night.play((EMPTY, 40)) == {"absent": 30}
    night.engine.acknowledge()
    assert not night.play((EMPTY, 1000), (BODY, 30))
    assert night.play((EMPTY, 20)) == {"absent": 11}


def test_what_was_acknowledged_stays_quiet_while_the_child_is_lifted_out(night):
    night.play((FACE, 20), (STILL, 20), (EMPTY, 20))
    night.engine.acknowledge()
    assert not night.play((EMPTY, 1000))
    assert "no_breathing_motion" in night.alerts
    assert not night.play((BODY, 130))
    assert list(night.alerts) == ["no_signal"]


def test_after_an_outage_there_is_time_to_find_the_sleeper_again(night):
    assert list(night.play((BODY, 20), (LOST, 20), (EMPTY, 18), (BODY, 20))) == ["camera_lost"]


def test_an_adult_sounds_none_of_it():
    night = Night(subject="adult")
    assert not night.play((FACE, 10), (BODY, 200), (STILL, 60), (BLIND, 200), (EMPTY, 60))


def test_a_pause_holds_back_all_but_a_broken_monitor(night):
    night.play((FACE, 10), (STILL, 20))
    night.engine.pause()
    assert not night.play((STILL, 1))
    assert night.alerts["no_breathing_motion"].acknowledged
    assert not night.play((STILL, 60), (EMPTY, 200), (BLIND, 200))
    assert list(night.alerts) == ["paused"]
    night.engine.set_fault(AlertKind.RECORD_FAILED, True)
    assert night.play((LOST, 5)) == {"record_failed": 1, "camera_lost": 3}


def test_a_pause_ends_once_the_sleeper_has_settled_and_forgets_the_parents_face(night):
    night.engine.pause()
    wriggling = replace(BODY, motion=Motion.MILD)
    night.play((FACE, 100), (EMPTY, 300), (FACE, 20), (TURNING, 5), (wriggling, 90), (BODY, 59))
    assert "paused" in night.alerts
    assert not night.play((BODY, 30))
    assert not night.alerts


def test_a_pause_that_nobody_uses_ends_after_five_minutes(night):
    night.engine.pause()
    night.play((PULSE, 299))
    assert "paused" in night.alerts
    night.play((PULSE, 1))
    assert not night.alerts


def test_a_pause_ends_at_its_limit_or_when_asked():
    night = Night(pause_s=100)
    night.engine.pause()
    night.engine.acknowledge()
    night.play((EMPTY, 1))
    assert (night.alerts["paused"].until_s, night.alerts["paused"].acknowledged) == (100, False)
    assert night.play((EMPTY, 140)) == {"absent": 129}
    night.engine.pause()
    night.play((BODY, 10))
    night.engine.pause(False)
    assert night.play((STILL, 20)) == {"no_breathing_motion": 15}


def test_each_reading_of_one_update_has_what_sounded_at_its_second():
    readings = tuple(replace(LOST, time_s=time_s) for time_s in range(1, 5))
    sounding = AlertEngine().push(Update(readings=readings)).sounding
    assert sounding == ((), (), ("camera_lost",), ("camera_lost",))


@pytest.mark.parametrize("settings", [{"pause_s": 0}, {"pause_s": 7200}, {"rolls_freely": "yes"}])
def test_a_bad_setting_is_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        AlertEngine(settings=settings)
