"""Known effects over a drawn face and, when the recordings are there, over a real one."""

import pytest

from rppg import Motion, Reason, Status
from rppg.capture import open_recording
from rppg.sim import PAPER_PROTOCOL, Camera, Flicker, Heart, Sway, SyntheticSubject
from tests.support.overlay import halving_times, overlay, write_h264
from tests.support.watching import errors_bpm, limits_of_agreement, shown, watch


@pytest.fixture(params=["drawn", "light-50"])
def subject(request):
    if request.param == "drawn":
        return lambda **effects: SyntheticSubject(camera=Camera(size=(320, 240)), **effects)
    return lambda **effects: overlay(request.param, **effects)


@pytest.mark.parametrize(
    "effect",
    [
        {},
        {"flicker": Flicker(75)},
        {"flicker": Flicker(95, rgb=(0.4, 1, 0.7), depth=0.004)},
        {"flicker": Flicker(66, skin_gain=8, depth=0.001)},
        {"sway": Sway(78, travel_px=2)},
    ],
    ids=["noise", "lamp", "blood-coloured lamp", "screen", "sway"],
)
def test_a_photograph_has_no_rate(subject, effect):
    readings = watch(subject(heart=None, **effect).frames(16))
    assert readings[-1].status is Status.NO_SIGNAL
    assert not shown(readings)


@pytest.mark.parametrize("gop", [12, 30])
def test_a_compressed_photograph_has_no_rate(subject, gop, tmp_path):
    clip = write_h264(tmp_path / "clip.mp4", subject(heart=None).frames(16), gop=gop, crf=20)
    with open_recording(clip) as frames:
        readings = watch(frames)
    assert readings[-1].status is Status.NO_SIGNAL
    assert not shown(readings)


def test_the_rate_goes_within_12_s_of_the_pulse(subject):
    readings = watch(subject(heart=Heart(lambda t: 70 if t < 10 else None)).frames(25))
    assert 10 <= shown(readings)[-1].time_s < 22


@pytest.mark.parametrize("bpm", [44, 165])
def test_slow_and_fast_pulses_while_the_frame_rate_halves(subject, bpm):
    heart = Heart(bpm)
    readings = watch(subject(heart=heart).frames_at(halving_times(24)))
    assert all(reading.bpm for reading in readings[11:])
    assert abs(errors_bpm(readings[11:], heart)).max() < 4


def test_the_papers_protocol(subject):
    heart = Heart(74)
    readings = watch(subject(heart=heart, script=PAPER_PROTOCOL).frames(60))
    settled = [reading for reading in readings if reading.time_s % 10 >= 4]
    assert [r.motion for r in settled] == [PAPER_PROTOCOL.status(r.time_s) for r in settled]
    # The head circles 27 times a minute, so its third multiple may hide this pulse.
    assert {r.reason for r in readings if r.motion is Motion.STRONG} <= {None, Reason.MOVING}
    assert {r.status for r in settled if r.motion is Motion.MILD} == {Status.MEASURING}
    assert (readings[-1].status, readings[-1].bpm) == (Status.ABSENT, None)
    low, high = limits_of_agreement(errors_bpm(readings, heart))
    assert -3.44 < low < high < 4.53


@pytest.mark.parametrize(("gate", "status"), [(True, Status.HELD), (False, Status.MEASURING)])
def test_classic_holds_in_mild_motion_unless_told_not_to(gate, status):
    subject = SyntheticSubject(heart=Heart(130), script=PAPER_PROTOCOL, pulse_strength=0.005)
    readings = watch(subject.frames(17), method="classic", motion_gate=gate)
    assert (readings[-1].motion, readings[-1].status) == (Motion.MILD, status)
    assert readings[-1].bpm == pytest.approx(130, abs=8)


@pytest.mark.parametrize(
    ("effects", "reason"),
    [
        ({"camera": Camera(size=(320, 240), exposure=0.04)}, Reason.TOO_DARK),
        ({"camera": Camera(size=(160, 120))}, Reason.TOO_FAR),
        ({"camera": Camera(size=(320, 240)), "flicker": Flicker(90)}, Reason.FLICKER),
    ],
)
def test_the_hint_names_the_cause(effects, reason):
    assert watch(SyntheticSubject(heart=None, **effects).frames(15))[-1].reason is reason
