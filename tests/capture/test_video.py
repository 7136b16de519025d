import numpy as np
import pytest

from rppg.capture import open_recording
from rppg.errors import InputError
from tests.support.videos import H264, MJPEG, cut_off, ffmpeg, make_video, mark_turned


def read(path, **options):
    with open_recording(path, **options) as source:
        frames = list(source)
        assert source.progress == 1
    return frames


def times(frames):
    return [frame.time_s for frame in frames]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("plain.mp4", H264),
        ("赤ちゃん é.mp4", H264),
        ("take%03d.mp4", H264),
        ("late.mp4", (*H264, "-output_ts_offset", 100)),
        ("interlaced.mp4", (*H264, "-vf", "setfield=tff", "-flags", "+ildct+ilme")),
        ("late.ts", (*H264, "-output_ts_offset", 100)),
        ("ten-bit.mp4", (*H264, "-pix_fmt", "yuv420p10le")),
        ("fragments.mp4", (*H264, "-g", 10, "-movflags", "frag_keyframe+empty_moov")),
        ("live.webm", ("-c:v", "libvpx-vp9", "-deadline", "realtime", "-live", 1)),
        ("webcam.avi", MJPEG),
        ("grey.mkv", ("-c:v", "ffv1", "-pix_fmt", "gray16le")),
    ],
)
def test_every_frame_comes_at_its_time(tmp_path, caplog, name, options):
    frames = read(make_video(tmp_path / name, *options))
    assert times(frames) == pytest.approx(np.arange(60) / 30, abs=1e-3)
    assert (frames[-1].image.shape, frames[-1].image.dtype) == ((64, 96, 3), np.uint8)
    assert not caplog.records


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_frame_rate_that_halves(tmp_path, caplog, suffix):
    halve = ("-vf", r"select=lt(n\,30)+not(mod(n\,2))", "-fps_mode", "vfr")
    frames = read(make_video(tmp_path / f"v.{suffix}", *halve, *H264, seconds=4))
    assert times(frames) == pytest.approx(np.r_[0:30, 30:120:2] / 30, abs=1e-3)
    assert not caplog.records


def test_rotation_metadata_is_applied(tmp_path):
    turned, expected = mark_turned(make_video(tmp_path / "a.mp4", *H264)), tmp_path / "b.mkv"
    ffmpeg("-i", turned, "-c:v", "ffv1", expected)
    image = read(turned)[0].image
    assert image.shape == (96, 64, 3)
    assert np.abs(image.astype(int) - read(expected)[0].image).mean() < 5


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ((*H264, "-g", 12, "-sc_threshold", 0), [12, 24, 36, 48]),
        ((*H264, "-g", 1), []),
        (MJPEG, []),
    ],
)
def test_keyframes_only_in_inter_coded_video(tmp_path, options, expected):
    frames = read(make_video(tmp_path / "v.mkv", *options))
    assert [index for index, frame in enumerate(frames) if frame.keyframe] == expected


@pytest.mark.parametrize(("fps", "expected"), [(10, [4, 8, 12, 16]), (30, [12])])
def test_b_frames_at_a_pulses_pace_are_marked_like_key_frames(tmp_path, fps, expected):
    options = (
        "-vf",
        f"fps={fps}",
        "-frames:v",
        20,
        "-x264-params",
        "b-adapt=0:keyint=12:scenecut=0",
    )
    frames = read(make_video(tmp_path / "v.mkv", *H264, *options))
    assert [index for index, frame in enumerate(frames) if frame.keyframe] == expected


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("v.mp4", (*H264, "-g", 5, "-movflags", "faststart")),
        ("v.mkv", (*H264, "-g", 5)),
        ("live.mkv", (*H264, "-g", 5, "-live", 1)),
        ("v.ts", H264),
        ("v.avi", MJPEG),
    ],
)
def test_cut_off_video_yields_what_it_has(tmp_path, name, options):
    frames = []
    path = cut_off(make_video(tmp_path / name, *options))
    with open_recording(path) as source, pytest.raises(InputError, match="cut off at") as error:
        frames.extend(source)
    assert 25 < len(frames) < 50
    assert f"{frames[-1].time_s:.1f} s" in str(error.value)


def test_mp4_that_lost_its_index(tmp_path, capfd):
    with pytest.raises(InputError, match="cut off and no frame"):
        open_recording(cut_off(make_video(tmp_path / "v.mp4", *H264), 0.5))
    assert capfd.readouterr().err == ""


def test_healthy_files_that_look_short_are_not_errors(tmp_path):
    whole, trimmed, long_sound = (tmp_path / name for name in ("a.mp4", "b.mp4", "c.mkv"))
    make_video(whole, *H264)
    ffmpeg("-ss", 1, "-i", whole, "-c", "copy", trimmed)
    ffmpeg("-i", whole, "-f", "lavfi", "-i", "sine=d=5", "-c:v", "copy", long_sound)
    whole.write_bytes(whole.read_bytes() + b"a phone maker's own trailer")
    assert [len(read(path)) for path in (whole, trimmed, long_sound)] == [60, 30, 60]


def test_damage_in_the_middle_is_stepped_over(tmp_path, caplog):
    path = make_video(tmp_path / "v.mp4", *H264, "-g", 5, seconds=4)
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 3000] = bytes(3000)
    path.write_bytes(data)
    frames = read(path)
    assert len(frames) < 120
    assert frames[-1].time_s == pytest.approx(119 / 30)
    assert caplog.text.count("damaged") == 1


def test_frames_without_a_time_are_left_out(tmp_path):
    # AVI has no times for the last frames of a stream that is stored out of order.
    frames = read(make_video(tmp_path / "v.avi", *H264))
    assert len(frames) >= 58
    assert times(frames) == pytest.approx(np.arange(len(frames)) / 30)


def test_bare_stream_needs_a_frame_rate(tmp_path):
    path = make_video(tmp_path / "v.h264", *H264)
    with pytest.raises(InputError, match="--fps"):
        open_recording(path)
    assert times(read(path, fps=15)) == pytest.approx(np.arange(60) / 15)


def test_picture_is_not_a_video(tmp_path):
    with pytest.raises(InputError, match="single picture"):
        read(make_video(tmp_path / "photo.png", "-frames:v", 1))


def test_picture_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr("rppg.capture.decoder.MAX_PIXELS", 1000)
    with pytest.raises(InputError, match="96x64, over the limit"):
        open_recording(make_video(tmp_path / "v.avi", *MJPEG))
