"""A stream that outruns its decoder."""

from itertools import islice

import numpy as np
import pytest

from rppg.capture import Frame, open_live
from rppg.capture.live.backlog import PackedFrame, Workload, busy_s
from rppg.capture.timing.clock import Tick
from rppg.errors import DeviceError
from tests.capture.test_streams import MjpegCamera, serving
from tests.support.rtsp import RtspCamera


class BriefCamera(MjpegCamera):
    frames = 25


@pytest.mark.parametrize(("share", "heavy"), [(0.3, False), (0.95, True)])
def test_a_reader_that_never_waits_is_overloaded(share, heavy):
    workload = Workload()
    ticks = (Tick(n / 30, None, share * n / 30) for n in range(45))
    assert any(workload.is_too_heavy(tick, tick.arrival_s) for tick in ticks) == heavy


def behind_after(*stretches):
    """Each stretch is (seconds, the stream's seconds read in each, the reader's busy share)."""
    workload, clocks = Workload(), np.zeros(3)
    for seconds, speed, share in stretches:
        for _ in range(8 * seconds):
            clocks += np.array([1, speed, share]) / 8
            workload.is_too_heavy(Tick(clocks[0], clocks[1], clocks[2]), clocks[1])
    return workload.behind_s


@pytest.mark.parametrize(
    ("stretches", "behind_s"),
    [
        ([(11, 0.8, 1.0)], 2.0),
        ([(11, 0.8, 1.0), (5, 1.2, 1.0)], 1.3),  # catching up
        ([(11, 0.8, 1.0), (2, 1.0, 0.3)], 0.0),  # it waits, so nothing is left to read
        ([(60, 1.0, 0.9)], 0.0),  # busy, but in step
        ([(60, 0.8, 0.3)], 0.0),  # a slow clock or a slow network is no backlog
    ],
)
def test_time_lost_against_the_stream(stretches, behind_s):
    assert behind_after(*stretches) == pytest.approx(behind_s, abs=0.1)


def test_waiting_for_a_core_counts_as_busy(monkeypatch, tmp_path):
    monkeypatch.setattr("rppg.capture.live.backlog._SCHEDULER_TIMES", tmp_path / "schedstat")
    without = busy_s()
    (tmp_path / "schedstat").write_text("5 100000000000 7\n")
    assert busy_s() - without == pytest.approx(100, abs=1)


def test_a_stream_that_falls_behind_is_opened_again_at_its_present_time(monkeypatch, caplog):
    once = [60.0]

    def overloaded(workload, _tick, time_s):
        workload.behind_s = once.pop() if once and time_s > 0.5 else 0.0
        return True

    monkeypatch.setattr(Workload, "is_too_heavy", overloaded)
    with RtspCamera() as camera, open_live(camera.url(), reconnect=True) as source:
        frames = (item for item in islice(source, 400) if isinstance(item, Frame))
        assert next(frame.time_s for frame in frames if frame.time_s > 1) > 60
    assert "readings may come late" in caplog.text
    assert "more than this machine can decode, and its pictures are 60 s late" in caplog.text


def test_an_overloaded_mjpeg_stream_is_decoded_only_where_a_frame_is_taken(monkeypatch, caplog):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(Workload, "is_too_heavy", lambda *_: True)
    unpacked, frames, unpack = [], [], PackedFrame.unpacked
    monkeypatch.setattr(PackedFrame, "unpacked", lambda f: unpacked.append(f) or unpack(f))
    with serving(BriefCamera) as url, open_live(url) as source, pytest.raises(DeviceError):
        frames.extend(source)
    assert len(unpacked) >= len(frames) - 1 > 0
    assert {(type(frame), frame.image.shape) for frame in frames} == {(Frame, (48, 64, 3))}
    assert (np.diff([int(frame.image[0, 0, 0]) for frame in frames]) > 0).all()
    assert caplog.text.count("frames will be dropped") == 1


def test_a_damaged_jpeg_is_no_frame():
    assert PackedFrame(0, np.zeros((1, 99), np.uint8)).unpacked() is None
