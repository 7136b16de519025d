"""From frames to readings and sounds, where breathing is all that there is to see."""

from dataclasses import replace

import numpy as np
import pytest

import rppg
from rppg import AlertEngine, Motion, Presence, Reason, Status, Update
from rppg.capture import open_recording
from rppg.sim import Breathing, Camera, Heart, MotionScript, Sway, SyntheticSubject
from rppg.sim.cot import Cot
from rppg.skin import SkinTracker
from tests.support import needs
from tests.support.overlay import write_h264
from tests.support.watching import watch

CAMERA = Camera(infrared=True, size=(320, 240), fps=10)
ASLEEP = Breathing(36, travel_px=0.8, uneven=True)


def sounds(readings):
    """The seconds at which each kind sounds."""
    engine, heard = AlertEngine(subject="infant"), {}
    for reading in readings:
        for alert in engine.push(Update(readings=(reading,))).alerts:
            if alert.audible:
                heard.setdefault(alert.kind, []).append(reading.time_s)
    return heard


def test_through_h264_and_a_lamp_only_the_true_stop_sounds(tmp_path):
    cot = Cot(breathing=replace(ASLEEP, pauses=((22, 32), (44, np.inf))), lit_s=(36, 66))
    with open_recording(write_h264(tmp_path / "cot.mp4", cot.frames(74), fps=10, gop=20)) as frames:
        readings = watch(frames, subject="infant")
    assert {(r.presence, r.status, r.reason, r.motion) for r in readings[15:35]} == {
        (Presence.BODY, Status.NO_SIGNAL, Reason.NO_FACE, Motion.STATIONARY)
    }
    heard = sounds(readings)
    assert list(heard) == ["no_breathing_motion"]
    first_s = heard["no_breathing_motion"][0]
    assert 44 + 15 <= first_s <= 44 + 21
    assert heard["no_breathing_motion"] == list(np.arange(first_s, 74))


def test_an_empty_cot_under_a_mobile_is_absent_and_says_what_moves():
    last = watch(Cot(mobile=Sway(30, travel_px=3)).frames(32), subject="infant")[-1]
    assert (last.presence, last.status, last.motion) == (Presence.NONE, Status.ABSENT, "absent")
    assert (last.reason, last.breathing_motion) == (Reason.OTHER_MOVEMENT, None)


def test_a_covered_face_sounds_while_breathing_is_still_seen():
    script = MotionScript(("still", 18), ("covered", 1))
    subject = SyntheticSubject(camera=CAMERA, heart=None, breathing=ASLEEP, script=script)
    readings = watch(subject.frames(35), subject="infant")
    assert readings[16].presence is Presence.FACE
    assert {(r.presence, r.reason) for r in readings[20:]} == {(Presence.BODY, Reason.NO_FACE)}
    assert readings[-1].breaths_per_min == pytest.approx(36, rel=0.15)
    assert list(sounds(readings)) == ["absent"]


def test_a_bare_face_that_the_detector_loses_is_not_taken_for_covered(monkeypatch):
    sight = SkinTracker._sight
    monkeypatch.setattr(
        SkinTracker,
        "_sight",
        lambda self, now_s, image: sight(self, now_s, image) if now_s < 18 else None,
    )
    script = MotionScript(("still", 17), ("strong", 1), ("still", 1))
    subject = SyntheticSubject(camera=CAMERA, heart=None, breathing=ASLEEP, script=script)
    readings = watch(subject.frames(34), subject="infant")
    assert {r.reason for r in readings[20:]} == {Reason.TURNED_AWAY}
    assert not sounds(readings)


def test_an_adult_who_gives_way_to_a_bare_wall_is_absent_at_once():
    script = MotionScript(("still", 18), ("away", 1))
    readings = watch(SyntheticSubject(camera=CAMERA, breathing=ASLEEP, script=script).frames(24))
    assert readings[16].breaths_per_min
    assert {(r.presence, r.status) for r in readings[19:]} == {(Presence.NONE, Status.ABSENT)}


def test_only_the_region_is_watched():
    frames = Cot(breathing=ASLEEP).frames(18)
    assert watch(frames, subject="infant", region=(200, 0, 120, 240))[-1].presence is Presence.NONE


@pytest.mark.parametrize(("subject", "pulse_is_shown"), [("infant", False), ("adult", True)])
def test_a_pulse_at_the_chests_rate_is_doubted_only_if_they_can_breathe_so_fast(
    subject, pulse_is_shown
):
    filmed = SyntheticSubject(
        camera=replace(CAMERA, infrared=False, fps=15),
        heart=Heart(56),
        pulse_strength=0.01,
        breathing=Breathing(56, travel_px=1),
    )
    last = watch(filmed.frames(20), subject=subject)[-1]
    assert (bool(last.bpm), bool(last.breaths_per_min)) == (pulse_is_shown, not pulse_is_shown)


def test_a_real_chest_without_a_face():
    # Model-labelled from a plot of its movement: five breaths in 20 s.
    last = rppg.analyze(needs.recording("chests/shirt.mp4")).readings[-1]
    assert last.presence is Presence.BODY
    assert last.breaths_per_min == pytest.approx(15, abs=1.5)
