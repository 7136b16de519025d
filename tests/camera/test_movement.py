"""A camera on the knees, and a head that does not keep still."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from rppg import Motion, Reason, Status
from rppg.camera.grain import SHARED_GRAIN, grain_of
from rppg.camera.movement import HEARTBEAT_SWAY, pose_gains
from rppg.pulse.core import Estimate
from rppg.pulse.evidence import SamePulse
from rppg.pulse.gate import WARY_HOLD_S, Gate
from rppg.pulse.mean_rate import mean_rate
from rppg.pulse.spectrum import BPM, bin_of, power_of, spectra
from rppg.sim import Camera, Flicker, Heart, MotionScript, SyntheticSubject
from tests.support.overlay import overlay
from tests.support.watching import errors_bpm, shown, watch

SMALL = Camera(size=(320, 240))


def wander(random, count, smooth_frames):
    """(count, 3) smooth random paths of unit size."""
    noise = random.normal(size=(count, 3))
    path = cv2.GaussianBlur(noise, (1, 0), sigmaX=0, sigmaY=smooth_frames)
    return path / path.std(axis=0)


def on_a_lap(subject, duration_s, seed=0):
    """The whole picture drifts, rolls and trembles."""
    random, count = np.random.default_rng(seed), 30 * duration_s
    moves = wander(random, count, 20) * [8, 5, 2] + wander(random, count, 4) * [0.8, 0.8, 0.2]
    for frame, (right, down, degrees) in zip(subject.frames(duration_s), moves, strict=True):
        height, width = frame.image.shape[:2]
        move = cv2.getRotationMatrix2D((width / 2, height), degrees, 1)
        move[:, 2] += right, down
        image = cv2.warpAffine(frame.image, move, (width, height), borderMode=cv2.BORDER_REFLECT)
        yield replace(frame, image=image)


def as_jpeg(frames):
    for frame in frames:
        yield replace(frame, image=cv2.imdecode(cv2.imencode(".jpg", frame.image)[1], 1))


@pytest.mark.parametrize(("bpm", "seed"), [(70, 0), (88, 1), (104, 2)])
def test_a_wobbling_camera_vetoes_no_pulse(bpm, seed):
    heart = Heart(bpm)
    readings = watch(on_a_lap(SyntheticSubject(heart=heart, camera=SMALL), 20, seed))
    assert Motion.STRONG in {reading.motion for reading in readings}
    assert sum(reading.status is Status.MEASURING for reading in readings[9:]) == 10
    assert abs(errors_bpm(readings, heart)).max() < 4


@pytest.mark.parametrize("name", ["drawn", "light-skin"])
def test_a_wobbling_photograph_has_no_rate(name):
    drawn = name == "drawn"
    subject = SyntheticSubject(heart=None, camera=SMALL) if drawn else overlay(name, heart=None)
    readings = watch(as_jpeg(on_a_lap(subject, 14)))
    assert not shown(readings)
    assert readings[-1].reason is Reason.MOVING


def test_a_wobble_does_not_hide_a_lamp_with_the_colour_of_blood():
    lamp = Flicker(95, rgb=(0.4, 1, 0.7), depth=0.004)
    assert not shown(watch(on_a_lap(SyntheticSubject(heart=None, camera=SMALL, flicker=lamp), 16)))


def test_a_rhythm_in_the_hue_of_skin_that_leaves_its_brightness_is_no_pulse():
    tint = Flicker(90, rgb=(-1, 0.45, 0.3), depth=1e-5, skin_gain=200)
    assert not shown(watch(SyntheticSubject(heart=None, camera=SMALL, flicker=tint).frames(14)))


def test_the_cells_tell_their_own_noise_and_nothing_that_they_share():
    random, weights = np.random.default_rng(0), np.full(25, 1 / 25)
    noise = np.diff(random.normal(size=(241, 25, 200)), axis=0)
    true = power_of(spectra(weights @ noise))[bin_of(90)].mean()
    pulse = np.sin(np.pi / 10 * np.arange(240))[:, None, None]
    found = grain_of(noise[:, :, :3] + pulse, weights)[bin_of(90)] / SHARED_GRAIN
    assert found / true == pytest.approx(np.eye(3), abs=0.3)


@pytest.mark.parametrize(("action", "bpm"), [("mild", 62), ("mild", 80), ("strong", 125)])
def test_twelve_seconds_of_moving_are_enough(action, bpm):
    subject = SyntheticSubject(heart=Heart(bpm), camera=SMALL, script=MotionScript((action, 12)))
    last = watch(subject.frames(12))[-1]
    assert (last.motion, last.status) == (action, Status.MEASURING)
    assert last.bpm == pytest.approx(bpm, abs=5)


def test_a_rate_that_swings_with_the_breath_is_read_at_its_mean():
    times_s = np.arange(301) / 30
    bpm = 76 + 12 * np.sin(2 * np.pi * times_s / 7.5)
    steps = np.diff(np.sin(2 * np.pi * np.cumsum(bpm) / 1800))[:, None]
    evidence = replace(SamePulse().weigh(steps), credit=np.ones(len(BPM)))
    peak_bpm = BPM[evidence.power.argmax()]
    assert abs(peak_bpm - bpm.mean()) > 7
    assert mean_rate(steps, evidence, peak_bpm).bpm == pytest.approx(bpm.mean(), abs=5)


def test_a_line_that_is_not_believed_does_not_pull_the_mean():
    phases = 2 * np.pi * np.arange(301) / 1800
    steps = np.diff(np.sin(80 * phases) + 2 * np.sin(98 * phases))[:, None]
    evidence = replace(SamePulse().weigh(steps), credit=1.0 * (BPM < 90))
    assert mean_rate(steps, evidence, 80).bpm == pytest.approx(80, abs=2)


def test_brightness_that_follows_the_pose_is_found():
    random = np.random.default_rng(0)
    pose = random.normal(0, 3e-3, (600, 4))
    colours = (pose @ [0.1, 0, 0, -0.2])[:, None] + random.normal(0, 1e-4, (600, 3))
    assert pose_gains(pose, colours)[:, 1] == pytest.approx([0.1, 0, 0, -0.2], abs=0.03)


def test_a_head_that_rocks_with_each_beat_does_not_cancel_the_pulse():
    beat = np.diff(np.sin(2 * np.pi * 1.2 * np.arange(601) / 30))
    pose = np.outer(beat, [0, HEARTBEAT_SWAY / 3, 0, 0])
    pulse = 1e-3 * beat
    taken = pose @ pose_gains(pose, np.outer(pulse, np.ones(3)))
    assert taken.std() < 0.15 * pulse.std()


@pytest.mark.parametrize(("estimates_bpm", "held"), [([71] * 9, WARY_HOLD_S), ([72, 78, 70], 1)])
def test_a_rate_that_may_be_stale_is_not_held(estimates_bpm, held):
    gate = Gate(wary=True)
    gate.reading(0, Estimate(bpm=70, quality=0.99, doubt=None), None)
    readings = [
        gate.reading(time_s, Estimate(bpm=bpm, doubt=Reason.MOVING), Motion.STRONG)
        for time_s, bpm in enumerate(estimates_bpm, 1)
    ]
    assert [(r.status, r.bpm) for r in shown(readings)] == [(Status.HELD, 70)] * held
