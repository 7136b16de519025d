"""Drawn scenes go through the real monitor, at full speed."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from rppg.capture import Frame, from_frames, open_recording
from rppg.capture.live.devices import connect_camera
from rppg.capture.live.feed import Feed
from rppg.doctor import camera, scene, watching
from rppg.doctor.plan import Plan
from rppg.errors import DeviceError
from rppg.sim import Camera, Flicker, Heart, MotionScript, SyntheticSubject
from tests.capture.test_camera import AUTO_EXPOSURE, FakeCamera
from tests.support.runs import write_trace

PLAN = Plan(source="test")
SMALL = Camera(size=(320, 240), fps=10)


def watched(frames, **options):
    seen = watching.Observation()
    watching.watch(from_frames("test", frames), replace(PLAN, **options), seen)
    return seen


def filmed(*, pulse_strength=0.02, effects=None, **settings):
    subject = SyntheticSubject(
        camera=replace(SMALL, **settings), pulse_strength=pulse_strength, **effects or {}
    )
    return subject.frames()


def said(check, seen, **options):
    finding = check(seen, replace(PLAN, **options))
    return f"{finding.verdict} {finding.detail}: {finding.remedy}"


def noise(times_s, repeat=1):
    random = np.random.default_rng(0)
    for index, time_s in enumerate(times_s):
        if index % repeat == 0:
            image = random.integers(90, 110, (36, 48, 3), np.uint8)
        yield Frame(float(time_s), image)


def test_a_good_scene_passes_and_is_not_watched_for_long():
    seen = watched(filmed(fps=15, effects={"heart": Heart(84)}))
    checks = (camera.check_camera, camera.check_frame_rate, scene.check_light, scene.check_mode)
    checks += (scene.check_flicker, scene.check_face, scene.check_pulse)
    findings = [check(seen, PLAN) for check in checks]
    assert [finding.verdict for finding in findings] == ["ok"] * 7
    values = {name: value for finding in findings for name, value in finding.values.items()}
    assert (values["width_px"], values["height_px"], values["fps"]) == (320, 240, 15)
    assert values["face_width_px"] == pytest.approx(80, rel=0.1)
    assert values["bpm"] == pytest.approx(84, abs=4)
    assert seen.duration_s == watching.SHORTEST_S
    assert said(scene.check_mode, seen, mode="night").startswith("warn a colour picture")
    assert said(camera.check_exposure, seen).startswith("skipped only an attached camera")


@pytest.mark.parametrize(
    ("settings", "check", "words"),
    [
        ({"exposure": 0.15}, scene.check_light, "light the face"),
        ({"exposure": 0.01}, scene.check_light, "uncover the lens"),
        ({"exposure": 1.5}, scene.check_light, "overexposed"),
        ({"exposure": 20}, scene.check_light, "lower the exposure"),
        ({"exposure": 0.0}, scene.check_face, "no face"),
        ({"size": (160, 120)}, scene.check_face, "move closer"),
    ],
)
def test_a_bad_picture_fails_with_its_remedy(settings, check, words):
    seen = watched(filmed(**settings), duration_s=2)
    assert said(check, seen).startswith("fail")
    assert words in said(check, seen)
    assert said(scene.check_pulse, seen).startswith("skipped")


def test_a_small_face_only_warns_when_its_pulse_is_found():
    assert said(scene.check_face, watched(filmed(size=(160, 120)))).startswith("warn")


def test_a_face_that_has_only_just_come_warns():
    face = itertools.dropwhile(lambda frame: frame.time_s < 1.5, filmed())
    wall = (Frame(index / 10, np.full((240, 320, 3), 100, np.uint8)) for index in range(15))
    seen = watched(itertools.chain(wall, face), duration_s=3)
    assert "of the time" in said(scene.check_face, seen)


def test_infrared_is_noticed():
    seen = watched(filmed(infrared=True), duration_s=1)
    assert said(scene.check_mode, seen).startswith("ok an infrared")
    assert said(scene.check_mode, seen, mode="day").endswith("--mode auto")


def test_only_the_region_decides_the_mode():
    image = np.full((60, 80, 3), 100, np.uint8)
    image[:, :40] = (40, 90, 200)
    seen = watched([Frame(0.0, image)])
    assert said(scene.check_mode, seen).startswith("ok a colour")
    assert said(scene.check_mode, seen, region=(40, 0, 99, 99)).startswith("ok an infrared")


@pytest.mark.parametrize(
    ("effects", "flicker", "cause"),
    [
        ({}, "ok", "no clear pulse"),
        ({"flicker": Flicker(75)}, "fail", "flickers"),
        ({"script": MotionScript(("strong", 30))}, "skipped", "movement"),
    ],
)
def test_no_pulse_fails_with_the_cause(effects, flicker, cause):
    seen = watched(filmed(effects={"heart": None, **effects}))
    assert seen.duration_s == watching.LONGEST_S
    assert said(scene.check_flicker, seen).startswith(flicker)
    assert said(scene.check_pulse, seen).startswith("fail")
    assert cause in said(scene.check_pulse, seen)


@pytest.mark.parametrize(
    ("frames", "subject", "start", "remedy"),
    [
        (noise(np.arange(0, 2, 1 / 7)), "adult", "warn 7.0", "add light"),
        (noise(np.arange(0, 2, 1 / 7)), "infant", "fail 7.0", "add light"),
        (noise(np.arange(61) / 30, repeat=6), "adult", "fail 5.0", "bit rate"),
        (noise(np.arange(61) / 30, repeat=2), "adult", "ok 15.0", "None"),
        (noise([*np.arange(30) / 30, *np.arange(70, 100) / 30]), "adult", "warn 17.9", "cable"),
        (noise([0, 0.1]), "adult", "skipped", "None"),
    ],
)
def test_the_true_frame_rate(frames, subject, start, remedy):
    seen = watched(frames)
    seen.busy_s = [0.001] * len(seen.busy_s)  # whatever else this machine is doing
    assert said(camera.check_frame_rate, seen, subject=subject).startswith(start)
    assert remedy in said(camera.check_frame_rate, seen, subject=subject)


def test_a_slow_computer_is_told_from_a_slow_camera(monkeypatch):
    monkeypatch.setattr(watching, "perf_counter", partial(next, itertools.count(step=0.19)))
    assert "cannot keep up" in said(camera.check_frame_rate, watched(noise(np.arange(10) / 5)))


@pytest.mark.parametrize(
    ("deaf", "expected"),
    [((), "ok locked exposure and white balance"), ({AUTO_EXPOSURE}, "warn cannot lock exposure")],
)
def test_the_exposure_lock_is_reported_and_undone(deaf, expected, monkeypatch, caplog):
    device = FakeCamera(deaf=deaf)
    feed = Feed("camera", partial(connect_camera, 0, "camera", None, lambda _: device))
    monkeypatch.setattr("rppg.capture.live.feed._WARM_UP_S", 0)
    monkeypatch.setattr(watching, "open_live", lambda *_, **__: feed)
    seen = watching.observe(replace(PLAN, duration_s=3))
    assert said(camera.check_exposure, seen).startswith(expected)
    assert (device.modes, device.opened, caplog.messages) == ((3, 1), False, [])


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (DeviceError("it has stopped; plug it in"), "fail it has stopped: plug it in"),
        (OSError("rtsp://me:hunter2@cam"), "fail the check broke (OSError): report this as a bug"),
    ],
)
def test_what_came_before_a_failure_is_still_judged(error, expected, monkeypatch):
    def frames():
        yield from noise(np.arange(31) / 20)
        raise error

    monkeypatch.setattr(watching, "open_live", lambda *_, **__: from_frames("test", frames()))
    seen = watching.observe(PLAN)
    assert said(camera.check_camera, seen) == expected
    assert said(camera.check_frame_rate, seen).startswith("ok 20.0")


def test_a_long_pause_in_a_recording_is_not_waited_for(tmp_path, monkeypatch):
    trace = write_trace(tmp_path / "trace.csv", 1, tail="100,180,130,110\n")
    monkeypatch.setattr(watching, "_PATIENCE_S", 0)
    seen = watching.observe(Plan(source=str(trace), duration_s=1.2))
    assert (seen.error, seen.name) == (None, str(trace))
    assert seen.duration_s <= 1


def test_a_colour_trace_has_a_pulse_and_no_picture(tmp_path):
    with open_recording(write_trace(tmp_path / "trace.csv", 12)) as points:
        seen = watched(points)
    assert said(camera.check_camera, seen).startswith("ok test, a colour trace")
    assert said(scene.check_face, seen).startswith("skipped")
    assert scene.check_pulse(seen, PLAN).values["bpm"] == pytest.approx(72, abs=4)
