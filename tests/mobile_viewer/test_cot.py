"""A night in a cot, from the alert rules to the viewer's state and back."""

from dataclasses import replace

from rppg.link.wire import Pause
from tests.mobile_viewer.support import Linked
from tests.support.nights import BLIND, BODY, EMPTY, FACE, STILL


def sounding(linked):
    return [episode.text for episode in linked.state.watch().sounding]


def test_breathing_leads_in_silence_until_the_watch_goes_blind():
    linked = Linked()
    linked.night.play((FACE, 100))
    watch = linked.state.watch()
    assert (watch.breathing_leads, watch.sounding) == (True, ())
    assert watch.episodes[0].text == "Breathing seen; no pulse visible"
    linked.night.play((BLIND, 60))
    assert sounding(linked) == ["Cannot measure"]


def test_a_pause_made_elsewhere_silences_the_phone():
    linked = Linked()
    linked.night.play((FACE, 10), (BODY, 15))
    assert sounding(linked) == ["Face may be covered; breathing seen"]
    linked.night.engine.pause()
    linked.night.play((EMPTY, 60))
    assert not sounding(linked)
    assert linked.state.watch().pause_note.endswith("29 min at most")


def test_the_phone_pauses_and_resumes_and_a_late_repeat_does_nothing():
    linked = Linked()
    linked.night.play((BODY, 10))
    linked.state.pause(True)
    (first,) = linked.state.alerts.pause_owed(linked.clock())
    for paused in (True, False):
        linked.state.pause(paused)
        linked.answer()
        linked.night.play((BODY, 1))
        assert bool(linked.state.watch().pause_note) == paused
        assert not linked.state.alerts.pause_owed(linked.clock())
    linked.publisher.receive(first.to_bytes())
    assert linked.night.play((STILL, 20))


def test_a_pause_does_not_hide_an_alert_that_its_sender_has_not_seen():
    linked = Linked()
    linked.night.play((BODY, 10), (STILL, 14))
    linked.state.pause(True)
    linked.night.play((STILL, 1))
    linked.answer()
    linked.night.play((STILL, 5))
    assert sounding(linked) == ["No breathing motion seen"]
    assert linked.state.watch().pause_failed


def test_a_monitor_that_sends_no_details_is_shown_as_before():
    linked = Linked(subject="adult", pause=None)
    linked.night.play((replace(FACE, presence=None, breathing_motion=None), 70))
    linked.publisher.receive(Pause(revision=0, paused=False).to_bytes())
    watch = linked.state.watch()
    assert (watch.can_pause, watch.breathing_leads, watch.headline.status) == (
        False,
        False,
        "No signal",
    )
    assert sounding(linked) == ["Cannot measure"]
