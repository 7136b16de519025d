import json

import cv2
import numpy as np
import pytest

import rppg
from rppg.cli import main
from rppg.contact.lens import is_fingertip, patches_of
from rppg.errors import InputError
from rppg.readings import Reason
from rppg.sim.heart import Heart
from tests.support.worn import clock, errors_bpm

HEART = Heart(66)
_DOWN, _ACROSS = np.mgrid[-1:1:48j, -1:1:64j]
GLOW = (1 - 0.2 * ((_DOWN - 0.3) ** 2 + _ACROSS**2))[..., None]
ROOM = np.kron(np.random.default_rng(0).uniform(0, 255, (6, 8, 3)), np.ones((8, 8, 1)))


def film(path, seconds, covered_s, bgr=(8, 30, 230)):
    random, times_s = np.random.default_rng(0), clock(seconds, 30)
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), 30, (64, 48))
    for time_s, blood in zip(times_s, HEART.wave(times_s), strict=True):
        covered = covered_s[0] <= time_s < covered_s[1]
        picture = GLOW * bgr * (1 - 0.03 * blood) if covered else ROOM
        writer.write(np.clip(picture + random.normal(0, 2, ROOM.shape), 0, 255).astype(np.uint8))
    writer.release()
    return path


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return film(tmp_path_factory.mktemp("lens") / "finger.mp4", 36, (3, 30))


def test_a_fingertip_reads_while_it_covers_the_lens(video):
    readings = rppg.analyze_contact(video).readings
    assert errors_bpm(readings[14:29], HEART).max() < 3
    assert {readings[2].reason, readings[-1].reason} == {Reason.NOT_WORN}


def test_green_reads_when_the_lamp_burns_out_red(tmp_path):
    readings = rppg.analyze_contact(film(tmp_path / "a.MOV", 16, (0, 99), (0, 90, 900))).readings
    assert errors_bpm(readings[10:], HEART).max() < 3


def test_its_readings_are_a_reference_for_compare(video, tmp_path, capsys):
    finger, face = tmp_path / "finger.csv", tmp_path / "face.csv"
    assert main(["contact", str(video), "--out", str(finger)]) == 0
    rows = [f"{second},{HEART.mean_bpm(second - 8, second) + 2}" for second in range(9, 36)]
    face.write_text("\n".join(["time_s,bpm", *rows, ""]))
    capsys.readouterr()
    assert main(["compare", str(face), str(finger), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["overall"]["mae_bpm"] == pytest.approx(2, abs=1)


def test_analyze_points_to_contact(tmp_path, capsys):
    main(["analyze", str(film(tmp_path / "a.mp4", 4, (0, 99)))])
    assert capsys.readouterr().err.count("`rppg contact`") == 1


def test_another_video_is_sent_to_analyze(tmp_path):
    with pytest.raises(InputError, match=r"no fingertip.*rppg analyze"):
        rppg.analyze_contact(film(tmp_path / "a.mp4", 2, (0, 0)))


@pytest.mark.parametrize(
    "picture",
    [GLOW * (120, 150, 200), GLOW * (1, 1, 6), GLOW[..., 0] * 200, ROOM * (0.1, 0.1, 1)],
    ids=["skin", "darkness", "infrared", "a room by a red night light"],
)
def test_other_pictures_are_no_fingertip(picture):
    assert not is_fingertip(patches_of(picture.astype(np.uint8)))
