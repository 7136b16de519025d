"""Lending the webcam to a call. The webcam is a stand-in."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest

from rppg import Settings, words
from rppg.capture import Frame, from_frames
from rppg.capture.live import opening, reconnect
from rppg.readings import Reason
from rppg.run.release import LONGEST_S, REOPENING_S, CameraRelease, refusal
from tests.support.nights import LOST, PULSE, Night
from tests.support.runs import TIMEOUT_S, update


def play(release, night, reading, seconds):
    """What first sounded when, and the last reading as the screens get it."""
    shown = [each.readings[0] for each in release.explaining([update(reading)] * seconds)]
    return night.play(*((each, 1) for each in shown)), shown[-1]


def test_a_call_raises_nothing_and_every_reading_says_why():
    release, night = CameraRelease(), Night(subject="adult")
    play(release, night, PULSE, 20)
    release.toggle()
    _, shown = play(release, night, LOST, 600)
    assert not night.alerts
    assert words.headline(shown, "adult").status == "Camera released"
    release.toggle()
    assert not play(release, night, LOST, REOPENING_S)[0]
    assert play(release, night, PULSE, 1)[1] == PULSE


def test_a_forgotten_release_ends_and_a_camera_that_stays_away_alarms():
    release, night = CameraRelease(), Night(subject="adult")
    release.toggle()
    sounded, _ = play(release, night, LOST, LONGEST_S + 60)
    assert sounded == {"camera_lost": LONGEST_S + REOPENING_S + 3}


def test_an_alarm_about_the_person_sounds_on():
    release, night = CameraRelease(), Night(subject="adult")
    play(release, night, replace(PULSE, bpm=35), 20)
    release.toggle()
    play(release, night, LOST, 60)
    assert night.sounding == ["pulse_low"]


@pytest.mark.parametrize(
    ("settings", "allowed"),
    [
        (Settings(), True),
        (Settings(subject="infant"), False),
        (Settings(subject="child"), False),
        (Settings(alerts={"absent": {"audible": True}}), False),
    ],
)
def test_a_watch_over_someone_keeps_its_camera(settings, allowed):
    release = CameraRelease(refusal(settings, webcam=True))
    release.toggle()
    assert release.released.is_set() == allowed
    assert (play(release, Night(), LOST, 1)[1].reason is Reason.CAMERA_RELEASED) == allowed
    assert refusal(settings, webcam=False)


def test_the_device_is_really_closed_and_opened_again(monkeypatch):
    history, noise = [], np.random.default_rng(0)

    def webcam(*_):
        def frames():
            for n in itertools.count():
                time.sleep(0.01)
                yield Frame(n / 100, noise.integers(0, 255, (8, 8, 3), np.uint8))

        source = from_frames("webcam", frames())
        source.is_file, source._release = False, lambda: history.append("closed")
        history.append("opened")
        return source

    monkeypatch.setattr(opening, "_open_camera", webcam)
    monkeypatch.setattr(opening, "_GAP_S", 0.1)
    monkeypatch.setattr(reconnect, "_FIRST_PAUSE_S", 0.01)
    release, deadline_s = CameraRelease(), time.monotonic() + TIMEOUT_S
    with opening.open_live("0", reconnect=True, released=release.released) as source:
        items = itertools.takewhile(lambda _: time.monotonic() < deadline_s, source)
        before = next(items)
        release.toggle()
        assert any("closed" in history for _ in items)
        assert list(itertools.islice(items, 4))
        assert history == ["opened", "closed"]
        release.toggle()
        after = next(item for item in items if isinstance(item, Frame))
    assert after.time_s > before.time_s
    assert history == ["opened", "closed"] * 2
