"""The rules behind the real measurement, whose lag counts against their deadlines."""

import numpy as np
import pytest

from rppg import AlertEngine, Update
from rppg.sim import Camera, Drift, Heart, MotionScript, SyntheticSubject
from tests.support.watching import skin_colour, watch, watch_levels


def events(readings):
    return AlertEngine(subject="infant").push(Update(readings=tuple(readings))).events


@pytest.mark.parametrize(
    ("fall_s", "shape"),
    [(1, "peaked"), (5, "notched"), (10, "shouldered"), (20, "broad"), (30, "smooth")],
)
def test_a_fall_from_135_to_62_is_raised_within_25_s_of_crossing_the_limit(fall_s, shape):
    heart = Heart(
        lambda time_s: float(np.interp(time_s, [30, 30 + fall_s], [135, 62])), shape=shape
    )
    crossing_s = 30 + fall_s * (135 - 80) / (135 - 62)
    times_s = np.arange(0, 85, 1 / 30)
    levels = skin_colour(times_s, heart, drift=Drift())
    (event,) = events(watch_levels(times_s, levels, subject="infant"))
    assert event.kind == "pulse_low"
    assert 0 < event.time_s - crossing_s <= 25


def test_a_covered_face_is_raised_within_15_s():
    subject = SyntheticSubject(
        heart=Heart(130),
        camera=Camera(size=(320, 240), fps=15),
        script=MotionScript(("still", 5), ("covered", 1)),
    )
    (event,) = events(watch(subject.frames(22), subject="infant"))
    assert event.kind == "absent"
    assert 10 < event.time_s - 5 <= 15
