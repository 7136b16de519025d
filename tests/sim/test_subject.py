from importlib.resources import files

import cv2
import numpy as np
import pytest
from scipy.special import expit

from rppg.errors import InputError
from rppg.sim import (
    PAPER_PROTOCOL,
    Breathing,
    Camera,
    Drift,
    Flicker,
    Heart,
    Looks,
    MotionScript,
    Sway,
    SyntheticSubject,
    demo_frames,
    demo_subject,
)

SMALL = Camera(size=(320, 240))
WALL = np.s_[:15, :]


def means(subject, duration_s, where):
    """(frames, 3): relative changes of red, green and blue."""
    levels = [frame.image[where].mean(axis=0) for frame in subject.frames(duration_s)]
    levels = np.array(levels).reshape(len(levels), -1, 3).mean(axis=1)[:, ::-1]
    return levels / levels.mean(axis=0) - 1


def picture(time_s=0, **settings):
    return next(SyntheticSubject(**settings).frames_at([time_s])).image


def face_score(image):
    """BlazeFace's best score, with none of the product's own code."""
    net = cv2.dnn.readNet(str(files("rppg") / "skin/model/face_detection_short_range.tflite"))
    square = cv2.copyMakeBorder(image, 80, 80, 0, 0, cv2.BORDER_CONSTANT)
    small = cv2.resize(square, (128, 128), interpolation=cv2.INTER_AREA)
    net.setInput(cv2.dnn.blobFromImage(small, 1 / 127.5, mean=(127.5,) * 3, swapRB=True))
    return expit(min(net.forward(net.getUnconnectedOutLayersNames()), key=np.size).max())


@pytest.mark.parametrize("tone", range(1, 11))
def test_the_drawing_passes_for_a_face(tone):
    assert face_score(picture(looks=Looks(tone=tone))) > 0.85
    assert face_score(picture(looks=Looks(tone=tone, glasses=True, beard=True))) > 0.8


@pytest.mark.parametrize("action", ["covered", "away"])
def test_no_face_shows_when_absent(action):
    assert face_score(picture(script=MotionScript((action, 1)))) < 0.3


@pytest.mark.parametrize(
    ("tone", "infrared", "noise", "strength", "expected_rgb"),
    [
        (1, False, 2, None, (0.00138, 0.00321, 0.00221)),
        (1, False, 0, None, (0.00138, 0.00321, 0.00221)),
        (10, False, 0.3, 0.0003, (0.00013, 0.0003, 0.00021)),
        (10, True, 1, 0.0005, (0.0005, 0.0005, 0.0005)),
        (1, True, 1, None, (0.00029, 0.00029, 0.00029)),
    ],
)
def test_a_pulse_below_one_level_survives_rounding(tone, infrared, noise, strength, expected_rgb):
    camera = Camera(size=SMALL.size, noise=noise, infrared=infrared)
    subject = SyntheticSubject(looks=Looks(tone=tone), camera=camera, pulse_strength=strength)
    wave = subject.heart.wave(np.arange(600) / 30)
    on_skin = np.polyfit(wave, means(subject, 20, subject.scene().skin > 0.99), 1)[0]
    assert -on_skin == pytest.approx(expected_rgb, rel=0.3)


def test_the_wall_carries_only_white_noise():
    wall = means(SyntheticSubject(camera=Camera(size=(160, 120))), 120, WALL)[:, 1]
    power = np.abs(np.fft.rfft(wall))[1:] ** 2
    assert power.max() < 13 * power.mean()  # white noise passes that in 1 of 250 seeds


def test_noise_is_as_strong_as_asked_and_follows_the_seed():
    first, again, other = (picture(camera=Camera(noise=3), seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.std(first.astype(float) - other) == pytest.approx(3 * np.sqrt(2), rel=0.03)


def test_flicker_has_its_colour_and_is_stronger_on_the_skin():
    flicker = Flicker(90, depth=0.02, rgb=(1, 0.5, 0), skin_gain=2)
    subject = SyntheticSubject(heart=None, camera=SMALL, flicker=flicker)
    swing = [flicker.swing(index / 30) for index in range(60)]
    for where, gain in ((WALL, 1), (subject.scene().skin > 0.99, 2)):
        depths = np.polyfit(swing, means(subject, 2, where), 1)[0]
        assert depths == pytest.approx(gain * np.array([0.02, 0.01, 0]), abs=0.001)


def test_drift_changes_the_wall_and_the_skin_alike():
    drift = Drift(depth=0.05)
    subject = SyntheticSubject(heart=None, camera=Camera(size=(160, 120), fps=2), drift=drift)
    change = [drift.change(index / 2) for index in range(60)]
    for where in (WALL, subject.scene().skin > 0.99):
        assert np.polyfit(change, means(subject, 30, where), 1)[0] == pytest.approx(1, abs=0.05)


def test_the_papers_protocol_moves_the_face_as_its_status_says():
    subject = SyntheticSubject(script=PAPER_PROTOCOL, camera=Camera(noise=0))
    bounds_px = {"stationary": (0, 0.1), "mild": (3.7, 5.3), "strong": (15, 21)}
    statuses = [PAPER_PROTOCOL.status(time_s) for time_s in range(5, 60, 10)]
    assert statuses == ["stationary", "mild", "stationary", "strong", "stationary", "absent"]
    times_s = np.arange(0, 50, 0.5)
    faces = (
        frame.image[..., 2] - 15.0 > frame.image[..., 0] for frame in subject.frames_at(times_s)
    )
    centroids = np.array([np.argwhere(face).mean(axis=0) for face in faces])
    for time_s, step in zip(times_s, np.diff(centroids, axis=0), strict=False):
        least, most = bounds_px[PAPER_PROTOCOL.status(time_s)]
        assert least <= np.hypot(*step) <= most, time_s


def test_a_repeating_script_does_not_jump():
    script = MotionScript(("still", 2), ("strong", 1), repeat=True)
    assert script.pose(2.9999).offset_faces == pytest.approx(script.pose(3).offset_faces, abs=1e-3)
    assert [script.status(time_s) for time_s in (3.5, 5.5)] == ["stationary", "strong"]


def shift_px(where, **settings):
    """Right and down, from the bottom to the top of a swing at 15 a minute."""
    before, after = (
        picture(time_s, heart=None, **settings)[where][..., 1].astype("f4") for time_s in (3, 1)
    )
    _, warp = cv2.findTransformECC(before, after, np.eye(2, 3, dtype="f4"), cv2.MOTION_TRANSLATION)
    return warp[:, 2]


def test_breathing_lifts_the_chest_and_not_the_face():
    breathing = Breathing(15, travel_px=0.6)
    assert shift_px(np.s_[410:470, 260:380], breathing=breathing)[1] == pytest.approx(-0.6, abs=0.1)
    assert shift_px(np.s_[120:320, 220:420], breathing=breathing) == pytest.approx(0, abs=0.02)


def test_sway_moves_the_room_by_less_than_a_pixel():
    shift = shift_px(np.s_[40:220, 10:170], sway=Sway(15, travel_px=0.5))
    assert np.hypot(*shift) == pytest.approx(0.5, abs=0.07)


def test_rotation_turns_the_picture_and_the_breathing_with_it():
    upright, turned = (
        picture(1, breathing=Breathing(15), camera=Camera(noise=0, rotation_deg=degrees))
        for degrees in (0, 90)
    )
    assert np.abs(np.rot90(upright).astype(int) - turned).max() <= 1


def test_frames_come_at_the_cameras_rate_and_are_not_reused():
    frames = list(SyntheticSubject(camera=Camera(size=(64, 48), fps=10)).frames(0.3))
    assert [frame.time_s for frame in frames] == pytest.approx([0, 0.1, 0.2])
    assert not np.array_equal(frames[0].image, frames[1].image)


def test_the_demo_suits_the_subjects_age():
    adult, child, infant = (
        demo_subject(name).heart.mean_bpm(0, 60) for name in ("adult", "child", "infant")
    )
    assert 60 < adult < child < infant < 160
    assert next(demo_frames()).image.shape == (480, 640, 3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Looks(tone=0),
        lambda: Camera(fps=0),
        lambda: Drift(depth=-1),
        lambda: Heart(72, variability=2),
        lambda: MotionScript(("dance", 5)),
        lambda: MotionScript(("still", 0)),
        lambda: demo_frames("cat"),
    ],
)
def test_bad_settings_are_refused(make):
    with pytest.raises(InputError):
        make()
