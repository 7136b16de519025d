"""The colours hold the pulse, and nothing that tracking itself put there."""

import cv2
import numpy as np
import pytest

from rppg.sim import Camera, Flicker, Heart, Looks, Sway, SyntheticSubject
from rppg.skin import SkinTracker, lock
from rppg.skin.splice import Splice

CAMERA = Camera(size=(480, 360), fps=12, noise=1)
TIMES_S = np.arange(60) / CAMERA.fps


def film(subject):
    tracker = SkinTracker()
    return [tracker.push(frame.time_s, frame.image).sighting for frame in subject.frames(5)]


def green(sightings):
    levels = [np.average(s.cells_rgb[:, 1], weights=s.cell_skin_px) for s in sightings]
    return levels / np.mean(levels)


def swing(values):
    """Trough to peak at 72 a minute."""
    return 4 * abs(np.mean((values - np.mean(values)) * np.exp(2j * np.pi * 1.2 * TIMES_S)))


def test_a_pulse_of_a_fraction_of_a_level_is_on_the_skin_and_not_around_it():
    heart = Heart(72)
    sightings = film(SyntheticSubject(heart=heart, pulse_strength=0.002, camera=CAMERA))
    wave = np.array([heart.wave(time_s) for time_s in TIMES_S])
    assert np.polyfit(wave, green(sightings), 1)[0] == pytest.approx(-0.002, rel=0.15)
    surround = np.array([s.surround_rgb[:, 1].mean() for s in sightings])
    assert abs(np.polyfit(wave, surround / surround.mean(), 1)[0]) < 0.0003


def test_sway_moves_the_centroid_but_not_the_colours():
    sightings = film(SyntheticSubject(heart=None, sway=Sway(72, travel_px=1.5), camera=CAMERA))
    x, y = np.array([s.centroid_px for s in sightings]).T
    assert np.hypot(swing(x), swing(y)) == pytest.approx(1.5, rel=0.05)
    assert swing(green(sightings)) < 0.0004


def test_flicker_moves_neither_centroid_nor_mask_and_shows_in_the_surround():
    flicker = Flicker(72, depth=0.2)
    sightings = film(
        SyntheticSubject(heart=None, looks=Looks(tone=6), flicker=flicker, camera=CAMERA)
    )
    assert np.ptp([s.centroid_px for s in sightings], axis=0).max() < 0.1
    assert np.ptp([s.cell_skin_px / s.face_width_px**2 for s in sightings], axis=0).max() < 1e-9
    surround = np.array([s.surround_rgb[:, 1].mean() for s in sightings])
    assert swing(surround / surround.mean()) == pytest.approx(0.2, rel=0.05)


def test_new_geometry_leaves_no_step(monkeypatch):
    monkeypatch.setattr(lock, "FRESH_LIKENESS", 2.0)  # renew the key at every chance,
    monkeypatch.setattr(lock, "agree", lambda *_: False)  # and jump to the detector's pose
    image = next(SyntheticSubject(camera=CAMERA).frames()).image
    tracker = SkinTracker()
    sightings = [tracker.push(index / 30, image).sighting for index in range(70)]
    assert np.ptp([s.face_width_px for s in sightings]) > 0.5
    assert len({s.track for s in sightings}) == 1
    for name in ("cells_rgb", "cheeks_rgb", "surround_rgb"):
        steps = np.diff(np.log([getattr(s, name) for s in sightings]), axis=0)
        assert abs(steps).max() < 2e-4, name
    assert abs(np.diff([s.centroid_px for s in sightings], axis=0)).max() < 0.01


def test_a_jump_and_a_roll_are_followed_within_one_track():
    image = next(SyntheticSubject(camera=CAMERA).frames()).image
    tracker = SkinTracker()
    first = tracker.push(0, image).sighting
    for step in range(1, 11):
        move = cv2.getRotationMatrix2D(first.centroid_px, 3 * step, 1 + step / 50)
        move[0, 2] += 40
        last = tracker.push(step / 30, cv2.warpAffine(image, move, CAMERA.size)).sighting
    assert last.track == first.track
    assert np.subtract(last.centroid_px, first.centroid_px) == pytest.approx([40, 0], abs=0.3)
    assert last.face_width_px == pytest.approx(1.2 * first.face_width_px, rel=0.01)
    assert last.cheeks_rgb == pytest.approx(first.cheeks_rgb, rel=0.003)


def test_overexposed_skin_is_reported_and_left_out_until_the_exposure_settles():
    image = next(SyntheticSubject(looks=Looks(tone=5), camera=CAMERA).frames()).image
    glaring = cv2.convertScaleAbs(image * np.linspace(0.3, 2.4, 480)[:, None])
    tracker = SkinTracker()
    before = tracker.push(0, glaring).sighting
    after = [tracker.push(step / 10, image).sighting for step in range(1, 50)][-1]
    assert before.clipped_share > 0.3
    assert after.clipped_share == 0
    assert after.cell_skin_px.sum() > 1.4 * before.cell_skin_px.sum()
    assert after.track == before.track


def test_a_splice_fades_so_that_levels_do_not_wander():
    splice = Splice((1,))
    splice.join(np.array([1.0]))
    offsets = []
    for _ in range(3000):
        splice.fade(0.1)
        offsets.append(splice.offset[0])
    assert offsets[9] > 0.999
    assert offsets[-1] < 0.001
