import pytest

from mobile_viewer.alerts import MAX_EPISODES, REMIND_S
from mobile_viewer.history import MAX_RECORDS, SLICES
from mobile_viewer.state import ViewerState
from mobile_viewer.view import Contact
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.wire import ALERT_CODES, Acknowledge, Alerts, RaisedAlert, Wave
from rppg.readings import AlertKind, Motion, Reason, Status
from tests.mobile_viewer.support import FakeClock, raised, vitals


@pytest.fixture
def state():
    return ViewerState(FakeClock())


def after(state, seconds, *messages):
    state.clock.now_s += seconds
    for message in messages:
        state.take(message)
    return state.watch()


def tap(state):
    state.acknowledge([episode.number for episode in state.watch().sounding])


def sounding(watch):
    return [episode.text for episode in watch.sounding]


def test_the_number_goes_at_5_s_and_the_alarm_comes_at_15(state):
    after(state, 0, vitals(), Wave(samples=(1, 2)))
    assert after(state, 4.75).bpm == 120
    stale = after(state, 0.25)
    assert (stale.bpm, stale.wave, stale.explanation) == (None, (), "No data for 5 s")
    assert not after(state, 9.75).sounding
    assert sounding(after(state, 0.25)) == ["Connection lost"]


def test_only_readings_count_as_data(state):
    after(state, 0, vitals())
    for _ in range(15):
        watch = after(state, 1, Wave(samples=(1,)), Alerts())
    assert watch.contact is Contact.LOST


@pytest.mark.parametrize("grace_s", [0, 40])
def test_a_device_that_never_speaks_alarms(grace_s):
    state = ViewerState(FakeClock(), grace_s=grace_s)
    assert after(state, 14 + grace_s).contact is Contact.WAITING
    assert after(state, 1).sounding


def test_a_silence_that_ended_still_has_to_be_acknowledged(state):
    after(state, 0, vitals())
    watch = after(state, 60, vitals(99))
    assert watch.bpm == 99
    assert watch.sounding[0].ended_s is not None
    tap(state)
    assert not state.watch().sounding


def test_a_lost_link_reminds_and_owes_the_monitor_nothing(state):
    after(state, 15)
    tap(state)
    assert not state.alerts.unconfirmed
    assert not after(state, REMIND_S - 1).sounding
    assert after(state, 1).sounding


def test_an_acknowledgement_is_owed_until_confirmed_and_the_monitor_ends_the_silence(state):
    after(state, 0, vitals(), raised(revision=7))
    tap(state)
    assert not after(state, 1, raised(revision=7, age_s=1)).sounding
    assert state.alerts.unconfirmed == (Acknowledge(revision=7, code=ALERT_CODES["absent"]),)
    after(state, 1, raised(age_s=2, acknowledged=True))
    assert not state.alerts.unconfirmed
    watch = after(state, 1, raised(age_s=3))
    assert watch.sounding == watch.episodes
    assert len(watch.episodes) == 1


def test_an_acknowledgement_that_is_never_confirmed_runs_out(state):
    after(state, 0, vitals(), raised())
    tap(state)
    heard = [bool(after(state, 1, vitals(), raised(age_s=s)).sounding) for s in range(1, 302)]
    assert heard.index(True) + 1 == REMIND_S


def test_an_old_acknowledgement_does_not_cover_an_alert_that_came_back_unheard(state):
    after(state, 0, vitals(), raised(age_s=2))
    tap(state)
    watch = after(state, 12, vitals(), raised(age_s=3))
    assert (len(watch.episodes), len(watch.sounding)) == (2, 1)
    assert not state.alerts.unconfirmed


def test_an_alert_stays_one_episode_as_its_age_turns_coarse(state):
    for age_s in range(0, 20_000, 7):
        watch = after(state, 7, vitals(), Alerts.from_bytes(raised(age_s=age_s).to_bytes()))
    assert len(watch.episodes) == 1


def test_a_tap_silences_only_what_was_seen(state):
    seen = after(state, 0, vitals(), raised(AlertKind.CAMERA_LOST)).sounding
    both = Alerts(alerts=raised(AlertKind.CAMERA_LOST).alerts + raised(AlertKind.PULSE_LOW).alerts)
    assert sounding(after(state, 1, both)) == ["Pulse low", "Camera lost"]
    state.acknowledge([episode.number for episode in seen])
    assert sounding(state.watch()) == ["Pulse low"]


@pytest.mark.parametrize("flag", [{"audible": False}, {"acknowledged": True}])
def test_quiet_alerts_are_listed_but_do_not_sound(state, flag):
    watch = after(state, 0, vitals(), raised(age_s=30, **flag))
    assert not watch.sounding
    assert watch.episodes[0].began_s == state.clock() - 30


def test_an_alert_from_a_later_release_sounds(state):
    unknown = (RaisedAlert(code=31), RaisedAlert(code=31, acknowledged=True))
    assert sounding(after(state, 0, Alerts(alerts=unknown))) == ["Alert: check the monitor"]


def test_the_reason_and_the_synthetic_flag_are_passed_on(state):
    dark = vitals(None, status=Status.NO_SIGNAL, reason=Reason.TOO_DARK, synthetic=True)
    watch = after(state, 0, dark, Wave(samples=(5, 6)))
    assert (watch.explanation, watch.synthetic, watch.wave) == (Reason.TOO_DARK.hint, True, ())


@pytest.mark.parametrize(
    ("bpm", "contact", "shown"),
    [(70, None, 70), (70, True, 70), (70, False, None), (None, True, None), (65535, True, None)],
)
def test_a_strap_is_shown_only_when_it_has_a_rate(state, bpm, contact, shown):
    watch = after(state, 0, HeartRateMeasurement(bpm=bpm, contact=contact))
    assert (watch.bpm, watch.rate_only, bool(watch.explanation)) == (shown, True, shown is None)


def test_the_wave_survives_its_counter_wrapping_but_not_a_restart(state):
    runs = Wave(index=65534, samples=(0, 0)), Wave(index=0, samples=(127,))
    assert after(state, 0, vitals(), *runs).wave == ((0.08, 0), (0.04, 0), (0, 1))
    assert after(state, 1, Wave(index=0, samples=(-127,))).wave == ((0, -1),)


def test_the_trend_leaves_out_held_rates_and_keeps_a_short_absence(state):
    after(state, 0, vitals(100), vitals(110), vitals(60, status=Status.HELD))
    after(state, 0, vitals(None, status=Status.ABSENT, motion=Motion.ABSENT), vitals(120))
    trend = after(state, 6).trends[0]
    assert trend.bpm[-3:] == (110, None, None)
    assert trend.motion[-3:] == (Motion.ABSENT, None, None)


def test_a_day_of_readings_and_alerts_stays_bounded(state):
    reading, wave = vitals(), Wave(samples=(0,) * 16)
    for second in range(24 * 3600):
        state.clock.now_s += 1
        state.take(reading)
        if second % 60 == 0:
            for message in (wave, raised(), Alerts()):
                state.take(message)
    assert len(state.history.records) == MAX_RECORDS
    assert len(state.watch().episodes) == MAX_EPISODES
    assert {len(slices) for slices in state.history._slices.values()} == {SLICES}
