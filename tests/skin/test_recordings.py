"""Finding and keeping real faces."""

import cv2
import numpy as np
import pytest

from rppg.skin import SkinTracker
from tests.support import needs


def frames(name, duration_s, every=1):
    video = cv2.VideoCapture(str(needs.recording(f"{name}.mp4")))
    fps = video.get(cv2.CAP_PROP_FPS)
    for index in range(round(duration_s * fps)):
        found, image = video.read()
        if found and index % every == 0:
            yield index / fps, image
    video.release()


def sightings(timed_images):
    tracker = SkinTracker()
    return [tracker.push(time_s, image).sighting for time_s, image in timed_images]


def grey(image):
    return cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)


@pytest.mark.parametrize(
    ("name", "duration_s"),
    [
        ("faces/dark-skin", 1),
        ("faces/light-skin", 1),
        ("faces/close-up", 1),
        ("clips/light-0", 1),
        ("clips/light-75", 1),
        ("clips/portrait", 19),
    ],
)
def test_a_face_is_found_in_the_first_frame_and_kept(name, duration_s):
    assert {seen and seen.track for seen in sightings(frames(name, duration_s))} == {1}


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("infrared", [False, True])
def test_the_sleeping_infant_is_found_and_kept(turns, infrared):
    turned = [
        (time_s, np.rot90(grey(image) if infrared else image, turns))
        for time_s, image in frames("clips/infant-asleep", 3, every=3)
    ]
    kept = sightings(turned)[15:]
    assert {seen and seen.track for seen in kept} == {1}
    face = np.zeros((544, 960), bool)
    face[180:250, 260:330] = True  # model-labelled
    x, y = kept[-1].centroid_px
    assert np.rot90(face, turns)[round(y), round(x)]


@pytest.mark.parametrize("infrared", [False, True])
def test_a_cot_with_no_face_in_it_holds_nobody(infrared):
    _, image = next(frames("clips/infant-asleep", 1))
    cv2.circle(image, (265, 225), 105, image[120, 500].tolist(), cv2.FILLED)
    image = grey(image) if infrared else image
    assert not any(sightings((step / 5, image) for step in range(75)))


@pytest.mark.parametrize("name", ["bottles", "desk", "guitar"])
def test_objects_are_not_faces(name):
    assert set(sightings(frames(f"nobody/{name}", 8, every=3))) == {None}
