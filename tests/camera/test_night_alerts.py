"""From infrared frames through to alerts."""

from itertools import chain

import numpy as np
import pytest

from rppg import AlertEngine, Update
from rppg.sim import Breathing, Camera, Heart, MotionScript, SyntheticSubject
from tests.support.overlay import overlay
from tests.support.watching import watch

LIMIT_BPM = 80


@pytest.fixture(params=["drawn", "infant-asleep"])
def subject(request):
    def make(infrared=True, **effects):
        effects = {"heart": Heart(135), "pulse_strength": 0.002} | effects
        camera = Camera(infrared=infrared, size=(320, 240), fps=20)
        if request.param == "drawn":
            return SyntheticSubject(camera=camera, **effects)
        return overlay(request.param, camera=camera, **effects)

    return make


def raised(frames):
    engine = AlertEngine(subject="infant", settings={"pulse_low": {"limit_bpm": LIMIT_BPM}})
    events = engine.push(Update(readings=tuple(watch(frames, subject="infant")))).events
    return {event.kind: event.time_s for event in events if event.state == "raised"}


@pytest.mark.parametrize("fall_s", [0.1, 15])
def test_a_fall_from_135_to_62_raises_pulse_low_within_25_s(subject, fall_s):
    heart = Heart(lambda time_s: float(np.interp(time_s, (15, 15 + fall_s), (135, 62))))
    crossing_s = 15 + fall_s * (135 - LIMIT_BPM) / (135 - 62)
    alerts = raised(subject(heart=heart).frames(crossing_s + 25))
    assert list(alerts) == ["pulse_low"]
    assert alerts["pulse_low"] > crossing_s


def test_a_covered_face_raises_absent_within_15_s(subject):
    alerts = raised(subject(script=MotionScript(("still", 10), ("covered", 1))).frames(25))
    assert list(alerts) == ["absent"]
    assert alerts["absent"] > 10


def test_a_pause_in_breathing_raises_its_alert(subject):
    before, pause = np.split(np.arange(0, 52, 0.1), [220])
    frames = chain(subject(breathing=Breathing(40)).frames_at(before), subject().frames_at(pause))
    assert list(raised(frames)) == ["no_breathing_motion"]


def test_lights_out_and_on_again_raises_nothing(subject):
    day, night = (subject(infrared=dark, breathing=Breathing(40)) for dark in (False, True))
    first, second, third = np.split(np.arange(0, 66, 1 / 15), 3)
    assert not raised(chain(day.frames_at(first), night.frames_at(second), day.frames_at(third)))
