"""Real recordings. The figures in docs/evidence.md come from the whole sets."""

import numpy as np
import pytest

import rppg
from tests.support import needs
from tests.support.watching import shown


@pytest.mark.parametrize(("name", "bpm"), [("dark-skin", 54), ("light-skin", 53)])
def test_faces(name, bpm):
    rates = shown(rppg.analyze(needs.recording(f"faces/{name}.mp4")).readings)
    assert rates[0].time_s <= 9
    assert [reading.bpm for reading in rates] == pytest.approx([bpm] * len(rates), abs=5)


def test_the_rhythm_of_key_frames_is_not_shown():
    readings = rppg.analyze(needs.recording("faces/close-up.mp4")).readings
    assert not [reading for reading in shown(readings) if abs(reading.bpm - 59) < 5]


@pytest.mark.parametrize("name", ["bottles", "desk", "guitar"])
def test_nobody(name):
    readings = rppg.analyze(needs.recording(f"nobody/{name}.mp4")).readings
    assert {reading.status for reading in readings} == {rppg.Status.ABSENT}


@pytest.mark.parametrize("name", ["session3", "session5"])
def test_infant_like_rates(name):
    readings = rppg.analyze(needs.recording(f"macaque/{name}.csv.gz"), subject="infant").readings
    times, truth = np.loadtxt(
        needs.recording(f"macaque/{name}.ref.csv"), delimiter=",", skiprows=1
    ).T
    rates = shown(readings)
    expected = np.interp([reading.time_s for reading in rates], times, truth)
    assert len(rates) > 0.7 * len(readings)
    assert np.mean(abs([reading.bpm for reading in rates] / expected - 1) > 0.1) < 0.015
