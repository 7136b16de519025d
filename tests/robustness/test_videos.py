"""Videos as phones and recorders make them: the right rate, or no rate and the cause."""

import csv
import subprocess

import numpy as np
import pytest

from rppg.cli import main
from rppg.sim import Camera, Drift, Heart, SyntheticSubject
from tests.support import needs
from tests.support.videos import H264, MJPEG, cut_off, ffmpeg, mark_turned

SIZE = (128, 96)
SECONDS = 15
BPM = 78
# Fine enough to keep a pulse in so small a face. benchmarks/bit_rate.py covers coarse video.
FINE = (*H264, "-preset", "ultrafast", "-crf", 12)
X265 = ("-c:v", "libx265", "-preset", "ultrafast", "-x265-params", "qp=4:log-level=none:pools=none")
VP9 = ("-c:v", "libvpx-vp9", "-deadline", "realtime", "-cpu-used", 8, "-crf", 6, "-b:v", 0)
# Half the frames are dropped from the seventh second on, as when a phone's light fades.
SLOWING = "select='lt(t,7)+not(mod(n,2))'"

ENCODINGS = {
    "h264-b-frames.mp4": (*H264, "-qp", 4, "-bf", 3),
    "hevc.mov": (*X265, "-pix_fmt", "yuv420p", "-tag:v", "hvc1"),
    "hevc-10-bit.mov": (*X265, "-pix_fmt", "yuv420p10le"),
    "vp9.webm": (*VP9, "-pix_fmt", "yuv420p"),
    "interlaced.ts": (*FINE, "-vf", "fps=60,interlace=lowpass=0", "-flags", "+ildct+ilme"),
    "variable-rate.mp4": (*FINE, "-vf", SLOWING, "-fps_mode", "vfr"),
    "late-start.mkv": (*FINE, "-output_ts_offset", 3600),
    "clock-wraps.ts": (*FINE, "-output_ts_offset", 2**33 / 90_000 - 8),
    "repeated-frames.mp4": (*FINE, "-vf", "fps=15,fps=30"),
    "Größe 心拍 🎥 100%d.mp4": FINE,
}


def film(path, fps=30, bpm=BPM, shape="smooth", drift=None):
    """An uncompressed master."""
    camera = Camera(size=SIZE, fps=fps, noise=1)
    heart = Heart(bpm, shape=shape)
    subject = SyntheticSubject(heart=heart, camera=camera, pulse_strength=0.01, drift=drift)
    command = [needs.tool("ffmpeg"), "-v", "error", "-f", "rawvideo", "-pix_fmt", "bgr24"]
    command += ["-s", "{}x{}".format(*SIZE), "-r", str(fps), "-i", "-", "-c", "copy", path]
    pictures = b"".join(frame.image.tobytes() for frame in subject.frames(SECONDS))
    subprocess.run(command, input=pictures, check=True)
    return path


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return film(tmp_path_factory.mktemp("master") / "master.nut", shape="shouldered", drift=Drift())


def encode(master, path, *options):
    ffmpeg("-i", master, *options, "-threads", 1, path)
    return path


def analyze(video, code=0):
    out = video.with_name("out.csv")
    assert main(["analyze", str(video), "--out", str(out)]) == code
    with out.open() as file:
        return list(csv.DictReader(file))


def rates(rows):
    return [float(row["bpm"]) for row in rows if row["bpm"]]


def assert_right(rows):
    assert len(rows) >= SECONDS - 2
    assert rows[-1]["status"] == "measuring"
    ends_s = [float(row["time_s"]) for row in rows if row["bpm"]]
    true_bpm = [Heart(BPM).mean_bpm(end_s - 8, end_s) for end_s in ends_s]
    np.testing.assert_allclose(rates(rows), true_bpm, atol=3)


@pytest.mark.parametrize("name", ENCODINGS)
def test_the_rate_is_right(master, tmp_path, name):
    rows = analyze(encode(master, tmp_path / name, *ENCODINGS[name]))
    assert_right(rows)
    assert len(rows) <= SECONDS


def test_a_phone_held_upright(master, tmp_path):
    sideways = encode(master, tmp_path / "sideways.mp4", *FINE, "-vf", "transpose=cclock")
    assert_right(analyze(mark_turned(sideways)))


@pytest.mark.parametrize("fps", [10, 120])
def test_slow_and_fast_cameras(tmp_path, fps):
    assert_right(analyze(encode(film(tmp_path / "m.nut", fps), tmp_path / "v.mp4", *FINE)))


def test_a_cut_off_end_keeps_the_readings_before_it(master, tmp_path, capsys):
    assert_right(analyze(cut_off(encode(master, tmp_path / "v.mkv", *FINE), 0.95), code=2))
    assert "is cut off at 14" in capsys.readouterr().err


def test_too_few_pictures_give_no_alias(tmp_path):
    """At 4 pictures a second, 168 bpm looks like 72."""
    rows = analyze(encode(film(tmp_path / "m.nut", fps=4, bpm=168), tmp_path / "v.mp4", *FINE))
    assert not rates(rows)
    assert rows[-1]["reason"] == "low_sample_rate"


@pytest.mark.parametrize("codec", [FINE, (*MJPEG, "-q:v", 2)], ids=["h264", "mjpeg"])
def test_repeats_do_not_pass_for_pictures(tmp_path, capsys, codec):
    slow = film(tmp_path / "m.nut", fps=4, bpm=168)
    rows = analyze(encode(slow, tmp_path / "v.mkv", *codec, "-vf", "fps=30"))
    assert not rates(rows)
    assert rows[-1]["reason"] == "low_sample_rate"
    assert "of 450 frames only repeat a picture" in capsys.readouterr().err
