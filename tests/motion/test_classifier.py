import itertools
import math

import pytest

from rppg.motion import MotionClassifier
from rppg.readings import Motion


def classify(speed_at, duration_s, *, fps=30, face_px=160):
    """(time, state) for a centroid whose speed in px/s is `speed_at(time)`; None hides it."""
    classifier, x, states = MotionClassifier(), 0.0, []
    for index in range(round(duration_s * fps)):
        time_s = index / fps
        speed = speed_at(time_s)
        x += (speed or 0) / fps
        seen = (None, None) if speed is None else ((x, 50.0), face_px)
        states.append((time_s, classifier.push(time_s, *seen)))
    return states


def runs(states):
    groups = itertools.groupby(states, key=lambda item: item[1].status)
    return [(status, next(group)[0]) for status, group in groups]


def sway(time_s, peak_px, hertz):
    """The speed of a sway whose displacement over 0.5 s peaks at `peak_px`."""
    amplitude_px = peak_px / (2 * math.sin(math.pi * hertz / 2))
    return amplitude_px * math.tau * hertz * math.cos(math.tau * hertz * time_s)


@pytest.mark.parametrize("fps", [10, 22, 60])
@pytest.mark.parametrize("hertz", [0.25, 0.5, 1.2])
def test_the_papers_protocol_with_swaying_movement(fps, hertz):
    def speed_at(time_s):
        peak_px = [0, 5, 0, 20, 0, None][int(time_s // 10)]
        return None if peak_px is None else sway(time_s, peak_px, hertz)

    states = classify(speed_at, 60, fps=fps)
    truth = ["stationary", "mild", "stationary", "strong", "stationary", "absent"]
    for time_s, state in states:
        if time_s % 10 >= 3:
            assert state.status == truth[int(time_s // 10)], time_s
        assert state.index == (state.status is Motion.STATIONARY)


@pytest.mark.parametrize(
    ("moved_px", "face_px", "status"),
    [
        (1.9, 160, "stationary"),
        (2.1, 160, "mild"),
        (6.9, 160, "mild"),
        (7.1, 160, "strong"),
        (4, 80, "strong"),
        (4, 400, "stationary"),
    ],
)
def test_limits_scale_with_the_face(moved_px, face_px, status):
    _, state = classify(lambda _: 2 * moved_px, 4, fps=7, face_px=face_px)[-1]
    assert state.status == status
    assert state.displacement == pytest.approx(moved_px * 160 / face_px)


def test_rest_and_strong_movement_alternate_after_two_seconds_with_no_mild_between():
    changes = runs(classify(lambda time_s: 40 * (5 <= time_s < 10), 15))
    assert [status for status, _ in changes] == ["stationary", "strong", "stationary"]
    assert [time_s for _, time_s in changes] == pytest.approx([0, 7.2, 12.2], abs=0.3)


def test_a_twitch_shows_in_the_displacement_but_not_in_the_status():
    states = classify(lambda time_s: 60 * (3 <= time_s < 4), 8)
    assert max(state.displacement or 0 for _, state in states) > 7
    assert runs(states) == [(Motion.STATIONARY, 0)]


def test_movement_is_forgotten_after_an_absence():
    states = classify(lambda time_s: [40, None, 0][int(time_s // 4)], 9)
    assert runs(states)[-2:] == [(Motion.ABSENT, 4), (Motion.STATIONARY, 8)]


@pytest.mark.parametrize("next_s", [0.9, 0.2, 60])
def test_no_displacement_is_claimed_across_a_break_in_time(next_s):
    classifier = MotionClassifier()
    for tenth in range(10):
        classifier.push(tenth / 10, (0, 0), 160)
    assert classifier.push(next_s, (90, 0), 160).displacement is None
