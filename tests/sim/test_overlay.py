"""Other tests trust these helpers to put in what they claim."""

import subprocess

import numpy as np
import pytest

from rppg.sim import Camera, SyntheticSubject
from tests.support import needs
from tests.support.overlay import STILLS, halving_times, overlay, write_h264


@pytest.mark.parametrize("name", STILLS)
def test_the_pulse_lies_on_the_skin_only(name):
    subject = overlay(name, pulse_strength=0.003, camera=Camera(noise=0))
    skin = subject.scene().skin
    times_s = np.arange(12) / 12
    green = np.array([frame.image[..., 1] for frame in subject.frames_at(times_s)])
    on_skin = green[:, skin > 0.99].mean(axis=1)
    slope = np.polyfit(subject.heart.wave(times_s), on_skin / on_skin.mean(), 1)[0]
    assert slope == pytest.approx(-0.003, rel=0.1)
    assert not np.ptp(green[:, skin == 0], axis=0).any()


def test_labels_follow_the_size_of_the_frame():
    small, full = (overlay("infant-asleep", full_size=flag).scene() for flag in (False, True))
    assert full.picture.shape == (544, 960, 3)
    assert full.skin.mean() == pytest.approx(small.skin.mean(), rel=0.05)


def test_the_frame_rate_halves_midway():
    assert halving_times(2, fps=4) == pytest.approx([0, 0.25, 0.5, 0.75, 1, 1.5])


def test_key_frames_come_as_asked(tmp_path):
    frames = SyntheticSubject(camera=Camera(size=(160, 120))).frames(1)
    path = write_h264(tmp_path / "clip.mp4", frames, gop=12)
    options = ["-v", "error", "-show_entries", "packet=flags", "-of", "csv=p=0"]
    flags = subprocess.check_output([needs.tool("ffprobe"), *options, path], text=True).split()
    assert len(flags) == 30
    assert [index for index, flag in enumerate(flags) if "K" in flag] == [0, 12, 24]
