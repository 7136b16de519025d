import random
import threading

import pytest

from rppg import AlertEngine, AlertKind, InputError, Motion, Reading, Reason, Status, Update
from tests.support.runs import held, measuring, silent, update


def rate(bpm, **fields):
    return lambda time_s: measuring(time_s, bpm, **fields)


def absent(time_s):
    return Reading(
        time_s=time_s, status=Status.ABSENT, motion=Motion.ABSENT, reason=Reason.NO_SUBJECT
    )


def lost(time_s):
    return silent(time_s, Reason.NO_DATA)


def tossing(time_s):
    return silent(time_s, Reason.MOVING, motion=Motion.STRONG)


def readings(*stretches):
    makers = [make for make, seconds in stretches for _ in range(seconds)]
    return [make(time_s) for time_s, make in enumerate(makers, 1)]


def events(*stretches, subject="infant", **options):
    result = AlertEngine(subject=subject, **options).push(update(*readings(*stretches)))
    return [(event.time_s, event.kind, event.state) for event in result.events]


@pytest.mark.parametrize("before_dropout_s", range(6))
def test_a_fall_is_raised_in_time_despite_lag_and_a_dropout(before_dropout_s):
    dropout = (lambda time_s: held(time_s, 100), 8)
    ((time_s, kind, _),) = events(
        (rate(135), 5), (rate(75), before_dropout_s), dropout, (rate(62), 30)
    )
    assert kind == "pulse_low"
    assert time_s <= 20


def test_a_held_rate_is_no_evidence():
    assert not events((rate(70), 2), (lambda time_s: held(time_s, 70), 10), (rate(130), 10))


def test_separate_dips_do_not_add_up():
    assert not events(*[(rate(70), 4), (rate(130), 10)] * 5)
    assert not events((rate(70), 4), (silent, 35), (rate(70), 4))


@pytest.mark.parametrize(
    ("kind", "beyond", "near"), [("pulse_low", 78, 82), ("pulse_high", 212, 208)]
)
def test_a_rate_that_hovers_at_the_limit_raises_once(kind, beyond, near):
    hovering = [(rate(beyond), 20), (rate(near), 20)] * 3
    raised, cleared = events(*hovering, (rate(130), 10))
    assert (raised[1:], cleared) == ((kind, "raised"), (125, kind, "cleared"))


@pytest.mark.parametrize(
    ("fault", "kind"), [(silent, "no_signal"), (lost, "camera_lost"), (absent, "absent")]
)
def test_losing_the_signal_is_neither_a_low_pulse_nor_a_recovery(fault, kind):
    assert [e[1:] for e in events((rate(130), 10), (fault, 300))] == [(kind, "raised")]
    assert [e[1:] for e in events((rate(60), 10), (fault, 300))] == [
        ("pulse_low", "raised"),
        (kind, "raised"),
    ]


def test_a_covered_face_is_raised_within_15_s():
    assert events((silent, 3), (absent, 20), (rate(130), 5)) == [
        (14, "absent", "raised"),
        (26, "absent", "cleared"),
    ]


@pytest.mark.parametrize(("subject", "bpm"), [("adult", 46), ("child", 58), ("infant", 90)])
def test_deep_sleep_with_turning_over_raises_nothing(subject, bpm):
    chance, night = random.Random(0), []
    for _ in range(40):
        night += [(rate(bpm + chance.gauss(0, 2), breathing_motion=True), 1) for _ in range(120)]
        night += [(rate(bpm, breathing_motion=False), 10), (tossing, 10), (absent, 7), (silent, 20)]
    assert not events(*night, subject=subject)


def test_bouts_of_tossing_are_restless():
    assert [e[1] for e in events(*[(tossing, 10), (rate(130), 6)] * 5)] == ["restless"]


def test_only_seen_breathing_clears_its_alert():
    still, unknown, breathing = (rate(130, breathing_motion=seen) for seen in (False, None, True))
    assert not events((unknown, 100))
    assert events((still, 20), (unknown, 60), (breathing, 5)) == [
        (15, "no_breathing_motion", "raised"),
        (83, "no_breathing_motion", "cleared"),
    ]


@pytest.mark.parametrize(("subject", "audible"), [("adult", False), ("infant", True)])
def test_an_adult_may_leave(subject, audible):
    (alert,) = AlertEngine(subject=subject).push(update(*readings((absent, 600)))).alerts
    assert (alert.kind, alert.audible) == ("absent", audible)


def test_a_contact_sensor_has_its_own_name_for_an_outage():
    assert events((lost, 5), sensor="contact") == [(3, "sensor_lost", "raised")]


def test_an_acknowledgement_shows_at_once_runs_out_and_spares_later_alerts():
    engine = AlertEngine(subject="infant", settings={"acknowledge_s": 30})
    night = readings((rate(60), 10), (lost, 30))
    engine.push(update(*night[:10]))
    thread = threading.Thread(target=engine.acknowledge)
    thread.start()
    thread.join()
    answer = engine.push(Update())
    assert (answer.events, answer.alerts[0].acknowledged) == ((), True)
    assert engine.push(Update()).alerts is None
    assert [a.acknowledged for a in engine.push(update(*night[10:-1])).alerts] == [True, False]
    assert [a.acknowledged for a in engine.push(update(night[-1])).alerts] == [False, False]


def test_a_new_episode_sounds_again():
    engine = AlertEngine(subject="infant")
    night = readings((rate(60), 10), (rate(130), 10), (rate(60), 10))
    engine.push(update(*night[:10]))
    engine.acknowledge(AlertKind.PULSE_LOW)
    assert not engine.push(update(*night[10:])).alerts[0].acknowledged


def test_faults_come_and_go_once():
    engine = AlertEngine()
    for raised in (True, True, False, False):
        engine.set_fault(AlertKind.RECORD_FAILED, raised)
    result = engine.push(Update())
    assert ([event.state for event in result.events], result.alerts) == (["raised", "cleared"], ())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"puls_low": {}}, "did you mean pulse_low"),
        ({"absent": {"delay": 3}}, "did you mean delay_s"),
        ({"absent": {"limit_bpm": 60}}, "unknown setting"),
        ({"absent": False}, "not a table"),
        ({"absent": {"audible": "no"}}, "true or false"),
        ({"absent": {"delay_s": float("nan")}}, "from 0 to"),
        ({"absent": {"delay_s": True}}, "from 0 to"),
        ({"pulse_low": {"limit_bpm": 25}}, "from 30 to 200"),
        ({"pulse_low": {"limit_bpm": 160}}, "no normal range"),
        ({"acknowledge_s": 0}, "from 1 to"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        AlertEngine(settings=settings)


@pytest.mark.parametrize(("bpm", "cleared_s"), [(110, 25), (140, 25), (124, 145), (186, 145)])
def test_a_leap_to_a_multiple_does_not_clear_a_low_pulse_by_itself(bpm, cleared_s):
    assert events((rate(62), 20), (rate(bpm), 130))[1:] == [(cleared_s, "pulse_low", "cleared")]


def test_a_pulse_that_climbs_to_twice_its_rate_clears_the_alert():
    assert events((rate(62), 20), (rate(95), 1), (rate(124), 9))[1] == (25, "pulse_low", "cleared")
