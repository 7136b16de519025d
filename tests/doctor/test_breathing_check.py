import pytest

from rppg.doctor import scene
from rppg.sim import Breathing, Sway
from rppg.sim.cot import Cot
from tests.doctor.test_source_checks import said, watched

ASLEEP = Breathing(36, travel_px=0.8, uneven=True)


@pytest.mark.parametrize(
    ("cot", "start", "words"),
    [
        (Cot(breathing=ASLEEP), "ok 3", "a minute"),
        (Cot(breathing=ASLEEP, curtain_px=2), "warn 3", "something else moves"),
        (Cot(mobile=Sway(30, travel_px=3)), "warn it cannot be told", "--region"),
        (Cot(), "warn none seen in 30 s", "pause would not be noticed"),
    ],
    ids=["alone", "curtain", "only a mobile", "empty"],
)
def test_a_cot_without_a_face(cot, start, words):
    seen = watched(cot.frames(40), subject="infant")
    assert said(scene.check_breathing, seen, subject="infant").startswith(start)
    assert words in said(scene.check_breathing, seen, subject="infant")
    face = "warn" if cot.breathing else "fail"
    assert said(scene.check_face, seen, subject="infant").startswith(face)
