"""Infrared, simulated: no real infrared video of a person is at hand."""

from dataclasses import replace
from itertools import chain

import cv2
import numpy as np
import pytest

from rppg import InputError, Monitor, Status
from rppg.camera.lighting import is_infrared, is_infrared_skin
from rppg.sim import Camera, Drift, Flicker, Heart, Sway, SyntheticSubject
from tests.support import needs
from tests.support.overlay import overlay
from tests.support.watching import (
    errors_bpm,
    limits_of_agreement,
    shown,
    skin_colour,
    watch,
    watch_levels,
)

NIGHT = Camera(infrared=True, size=(320, 240), fps=20)
DAY = replace(NIGHT, infrared=False)


def thumbnail(image):
    return cv2.resize(image, (48, 36), interpolation=cv2.INTER_NEAREST)


def pink(image):
    return cv2.transform(image, np.diag([0.85, 0.6, 1.0]))


@pytest.fixture(params=["drawn", "infant-asleep"])
def subject(request):
    if request.param == "drawn":
        return lambda **effects: SyntheticSubject(camera=NIGHT, **effects)
    return lambda **effects: overlay(request.param, camera=replace(NIGHT, fps=30), **effects)


def test_grey_and_pink_pictures_are_infrared():
    grey, colour = (next(SyntheticSubject(camera=c).frames()).image for c in (NIGHT, DAY))
    assert is_infrared(thumbnail(grey), None)
    assert is_infrared(thumbnail(pink(grey)), None)
    assert is_infrared(thumbnail(colour), None) is False
    assert is_infrared(thumbnail(grey), np.array([200.0, 150, 120])) is False
    assert is_infrared(thumbnail(colour // 30), None) is None


@pytest.mark.parametrize("name", ["infant-asleep", "light-25", "light-50", "people-come-and-go"])
def test_a_room_of_one_warm_colour_is_not_infrared(name):
    image = cv2.VideoCapture(str(needs.recording(f"clips/{name}.mp4"))).read()[1]
    assert is_infrared(thumbnail(image), None) is False


def test_the_levels_of_a_trace_tell_the_light():
    assert all(map(is_infrared_skin, [(100,), (90, 90, 90), (180, 110, 150)]))
    assert not any(map(is_infrared_skin, [(185, 162, 161), (60, 32, 19)]))


def test_a_faint_pulse(subject):
    heart = Heart(135, shape="shouldered")
    faint = subject(heart=heart, pulse_strength=0.0015, drift=Drift())
    readings = watch(faint.frames(30), subject="infant")
    assert len(shown(readings[11:])) >= 0.8 * len(readings[11:])
    low, high = limits_of_agreement(errors_bpm(readings, heart))
    assert -2.96 < low < high < 4.24


@pytest.mark.parametrize(
    "effect",
    [{"drift": Drift()}, {"flicker": Flicker(120)},
     {"flicker": Flicker(90, depth=0.002, skin_gain=2)}, {"sway": Sway(100, travel_px=0.4)}],
    ids=["noise and drift", "lamp", "near lamp", "sway"],
)  # fmt: skip
def test_no_pulse_no_rate(subject, effect):
    readings = watch(subject(heart=None, **effect).frames(16), subject="infant")
    assert readings[-1].status is Status.NO_SIGNAL
    assert not shown(readings)


def test_the_room_is_the_reference_that_cancels_a_lamp():
    heart = Heart(66, shape="notched")
    lit = SyntheticSubject(heart=heart, camera=NIGHT, pulse_strength=0.002, flicker=Flicker(100))
    errors = errors_bpm(watch(lit.frames(20)), heart)
    assert len(errors) >= 8
    assert abs(errors).max() < 4


def test_switching_both_ways_gives_no_false_rate_and_no_absence():
    heart, times = Heart(80, shape="broad"), np.arange(0, 48, 0.05)
    day, night = (
        SyntheticSubject(heart=heart, camera=c, pulse_strength=0.003) for c in (DAY, NIGHT)
    )
    first, second, third = np.split(times, 3)
    dark = (replace(frame, image=pink(frame.image)) for frame in night.frames_at(second))
    readings = watch(chain(day.frames_at(first), dark, day.frames_at(third)))
    assert abs(errors_bpm(readings, heart)).max() < 5
    assert {readings[second].status for second in (14, 30, 46)} == {Status.MEASURING}
    assert sum(reading.status is Status.ABSENT for reading in readings) <= 1


def infrared_trace(pulsing, noise):
    times = np.arange(0, 30, 1 / 30)
    change = np.random.default_rng(0).normal(size=(len(times), 3)) * noise
    return times, [180, 110, 150] * (1 + change - 0.002 * np.outer(Heart(90).wave(times), pulsing))


def test_night_weighs_the_channels_by_their_noise():
    trace = infrared_trace((1, 1, 1), noise=(0.03, 0.03, 0.0003))
    assert watch_levels(*trace)[-1].bpm == pytest.approx(90, abs=5)


@pytest.mark.parametrize(
    ("shape", "bpm"),
    [("broad", 44), ("shouldered", 52), ("peaked", 61), ("notched", 68)],
)
def test_a_drifting_infrared_trace_shows_no_multiple(shape, bpm):
    heart, times = Heart(bpm, shape=shape), np.arange(0, 30, 1 / 30)
    green = skin_colour(times, heart, strength=0.002, noise=1e-4, drift=Drift(depth=0.002))[:, 1:2]
    errors = errors_bpm(watch_levels(times, green), heart)
    assert len(errors) >= 15
    assert np.all(abs(errors) < 5)


def test_forced_day_wants_the_colour_of_blood():
    trace = infrared_trace((1, 1, 1), noise=1e-4)
    assert not shown(watch_levels(*trace, mode="day"))
    assert shown(watch_levels(*trace, mode="night"))


def test_classic_reads_red_at_night():
    times, levels = infrared_trace((1, 0, 0), noise=1e-4)
    levels[:, 1] *= 1 + 0.002 * Heart(140).wave(times)
    night, day = (watch_levels(times, levels, method="classic", mode=m) for m in ("auto", "day"))
    assert (night[-1].bpm, day[-1].bpm) == pytest.approx((90, 140), abs=6)


def test_a_gap_keeps_the_readings_coming_without_a_rate():
    monitor = Monitor()
    for frame in SyntheticSubject(camera=DAY).frames(10):
        monitor.push(frame.time_s, frame.image)
    during = monitor.push_gap(14).readings
    assert [reading.time_s for reading in during] == [10, 11, 12, 13, 14]
    assert during[0].bpm
    assert {(r.status, r.bpm, r.reason) for r in during[1:]} == {("no_signal", None, "no_data")}


def test_an_unknown_mode_is_named():
    with pytest.raises(InputError, match="unknown mode"):
        Monitor(mode="dusk")
