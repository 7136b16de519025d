"""A stream that outruns its decoder."""

import numpy as np
import pytest

from rppg.capture import Frame, open_live
from rppg.capture.backlog import PackedFrame, Workload
from rppg.capture.clock import Tick
from rppg.errors import DeviceError
from tests.capture.test_streams import MjpegCamera, serving


class BriefCamera(MjpegCamera):
    frames = 25


@pytest.mark.parametrize(("share", "heavy"), [(0.3, False), (0.95, True)])
def test_a_reader_that_never_waits_is_overloaded(share, heavy):
    workload = Workload()
    assert (
        any(workload.is_too_heavy(Tick(n / 30, None, share * n / 30)) for n in range(45)) == heavy
    )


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
