from itertools import chain

import numpy as np
import pytest

import rppg
from rppg.capture import open_recording
from rppg.sim import Breathing, Camera, Flicker, MotionScript, Sway, SyntheticSubject
from tests.support import needs
from tests.support.overlay import overlay, write_h264
from tests.support.watching import watch

CAMERA = Camera(infrared=True, size=(320, 240), fps=10)


@pytest.fixture(params=["drawn", "infant-asleep"])
def subject(request):
    if request.param == "drawn":
        return lambda **effects: SyntheticSubject(camera=CAMERA, heart=None, **effects)
    return lambda **effects: overlay(request.param, camera=CAMERA, heart=None, **effects)


def rates(readings):
    return [r.breaths_per_min for r in readings if r.breaths_per_min is not None]


@pytest.mark.parametrize(("per_min", "duration_s"), [(8, 42), (33, 18), (70, 18)])
def test_a_known_motion_reads_within_two_a_minute(subject, per_min, duration_s):
    readings = watch(subject(breathing=Breathing(per_min, travel_px=1)).frames(duration_s))
    assert len(rates(readings)) >= 5
    assert abs(np.array(rates(readings)) - per_min).max() < 2


@pytest.mark.parametrize(
    "effect",
    [{}, {"flicker": Flicker(30, depth=0.05)}, {"sway": Sway(35, travel_px=0.7)},
     {"breathing": Breathing(110)}],
    ids=["noise", "lamp", "sway", "vibration"],
)  # fmt: skip
def test_a_still_picture_does_not_breathe_nor_stop_breathing(subject, effect):
    readings = watch(subject(**effect).frames(25))
    assert readings[-1].motion is rppg.Motion.STATIONARY
    assert not rates(readings)
    assert {reading.breathing_motion for reading in readings} == {None}


def test_key_frames_do_not_breathe(subject, tmp_path):
    clip = write_h264(tmp_path / "clip.mp4", subject().frames(25), fps=10, gop=15, crf=26)
    with open_recording(clip) as frames:
        assert not rates(watch(frames))


def test_a_pause_is_noticed_and_so_is_its_end(subject):
    breathing, still = subject(breathing=Breathing(40)), subject()
    before, pause, after = np.split(np.arange(0, 56, 0.1), [240, 390])
    frames = chain(breathing.frames_at(before), still.frames_at(pause), breathing.frames_at(after))
    readings = watch(frames)
    assert {(r.breaths_per_min, r.breathing_motion) for r in readings[28:38]} == {(None, False)}
    assert all(reading.breathing_motion for reading in readings[42:])
    assert readings[-1].breaths_per_min == pytest.approx(40, abs=2)


def test_a_moving_subject_has_no_rate_but_is_not_without_motion():
    script = MotionScript(("still", 14), ("strong", 6))
    readings = watch(
        SyntheticSubject(camera=CAMERA, breathing=Breathing(40), script=script).frames(20)
    )
    assert readings[12].breaths_per_min
    assert (readings[-1].breaths_per_min, readings[-1].breathing_motion) == (None, True)


def test_the_real_infant():
    # Model-labelled from a plot of the chest's movement: four breaths in 7.4 s.
    readings = rppg.analyze(needs.recording("clips/infant-asleep.mp4"), subject="infant").readings
    assert readings[-1].breaths_per_min == pytest.approx(33, abs=2)
