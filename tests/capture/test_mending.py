"""Stray times in each kind of recording, and the true gaps and changes of rate that look alike."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rppg
from rppg.capture import open_live, open_recording
from rppg.capture.timing.mending import TimeMender
from rppg.cli import main
from rppg.errors import InputError
from tests.support.runs import write_trace
from tests.support.videos import H264, make_video, with_stray_keyframes

COUNT = 240
EVEN_S = np.arange(COUNT) / 30
RANDOM = np.random.default_rng(0)
TRUE_TIMES_S = {
    "gap": EVEN_S + 40 * (EVEN_S > 3),
    "pause after the first frame": EVEN_S + (EVEN_S > 0),
    "three frames between gaps": EVEN_S + 9 * (EVEN_S > 3) + 9 * (EVEN_S > 3.1),
    "rate that halves": np.r_[0:120, 120:360:2] / 30,
    "lost frames": np.r_[0, np.cumsum(RANDOM.integers(1, 5, COUNT - 1))] / 30,
    "bursts": np.arange(COUNT) // 4 * 0.133 + np.arange(COUNT) % 4 * 0.001,
}
STRAYS = {
    "one": np.s_[100:101],
    "run": np.s_[100:106],
    "long run": np.s_[100:125],
    "key frames": np.s_[12::12],
    "key frames and the first": np.s_[::12],
    "every third": np.s_[10:200:3],
}


def mended(stamps_s, **options):
    mender = TimeMender(lambda index, *_: InputError(f"broken at {index}"), **options)
    placed = list(mender.mend((float(stamp), index) for index, stamp in enumerate(stamps_s)))
    times_s, indices = map(np.array, zip(*placed, strict=True))
    return times_s, indices, "; ".join(mender.findings("frames"))


def strayed(times_s, where, by_s):
    stamps_s = times_s.copy()
    stamps_s[where] += by_s
    return stamps_s


@pytest.mark.parametrize("by_s", [-1e9, -30, -0.4, -0.1, 0.1, 0.4, 30, 1e9])
@pytest.mark.parametrize("kind", STRAYS)
def test_strays_get_their_true_times_and_are_counted(kind, by_s):
    times_s, _, findings = mended(strayed(EVEN_S, STRAYS[kind], by_s))
    assert times_s == pytest.approx(EVEN_S, abs=1e-6)
    assert findings == f"frames whose stray time was repaired: {len(EVEN_S[STRAYS[kind]])}"


@pytest.mark.parametrize("by_s", [-1e9, -30, 0.4, 1e9])
@pytest.mark.parametrize("count", [1, 4])
def test_strays_at_the_start(count, by_s):
    assert mended(strayed(EVEN_S, np.s_[:count], by_s))[0] == pytest.approx(EVEN_S, abs=1e-6)


@pytest.mark.parametrize("by_s", [-3, 3600, 1e9])
def test_strays_at_the_end_are_skipped(by_s):
    times_s, _, findings = mended(strayed(EVEN_S, np.s_[-2:], by_s))
    assert times_s == pytest.approx(EVEN_S[:-2])
    assert findings == "frames skipped for a stray time: 2"


@pytest.mark.parametrize("kind", TRUE_TIMES_S)
def test_true_times_are_untouched(kind):
    times_s, _, findings = mended(TRUE_TIMES_S[kind])
    assert (times_s.tolist(), findings) == (TRUE_TIMES_S[kind].tolist(), "")


@pytest.mark.parametrize("by_s", [-100, -0.7, 0.7, 100])
@pytest.mark.parametrize("kind", TRUE_TIMES_S)
def test_true_times_survive_among_strays(kind, by_s):
    true_s = TRUE_TIMES_S[kind]
    times_s, indices, _ = mended(strayed(true_s, np.s_[72:220:12], by_s))
    assert len(indices) >= COUNT - 13
    assert times_s == pytest.approx(true_s[indices], abs=0.07)


def test_a_stray_beside_a_gap_is_skipped_since_either_side_may_be_its_own():
    true_s = TRUE_TIMES_S["gap"]
    times_s, _, findings = mended(strayed(true_s, 91, 500))
    assert times_s == pytest.approx(np.delete(true_s, 91))
    assert findings == "frames skipped for a stray time: 1"


@pytest.mark.parametrize("frames_a_tick", [3, 30])
def test_the_frames_of_a_coarse_clock_are_spread_over_its_ticks(frames_a_tick):
    times_s, indices, _ = mended(EVEN_S[np.arange(COUNT) // frames_a_tick * frames_a_tick])
    assert len(indices) > COUNT - frames_a_tick
    assert times_s == pytest.approx(EVEN_S[indices])


def test_losing_most_frames_is_blamed_on_the_times():
    assert "not the light" in mended(EVEN_S // 4, written_out=True)[2]


@pytest.mark.parametrize("look_ahead", [4, 64])
@pytest.mark.parametrize("stamps_s", [EVEN_S % 4, np.minimum(EVEN_S, EVEN_S[119])])
def test_a_clock_that_never_returns_is_an_error(stamps_s, look_ahead):
    with pytest.raises(InputError, match=r"broken at 1[2-8]"):
        mended(stamps_s, look_ahead=look_ahead)


@settings(deadline=None, derandomize=True)
@given(st.lists(st.floats(-1e12, 1e12) | st.integers(0, 9), min_size=1, max_size=60))
def test_any_times_come_out_rising_and_in_order(stamps_s):
    times_s, indices, _ = mended(stamps_s)
    assert times_s[0] == 0
    assert (np.diff(times_s) > 0).all() and (np.diff(indices) > 0).all()


def write_video(path, _stamps_s):
    options = (*H264, "-bf", 0, "-g", 12, "-sc_threshold", 0)
    return with_stray_keyframes(make_video(path / "v.mkv", *options, seconds=8))


def write_folder(path, stamps_s):
    for index in range(COUNT):
        cv2.imwrite(str(path / f"{index}.png"), np.full((4, 4), index, np.uint8))
    np.savetxt(path / "timestamps.txt", 1.6e9 + stamps_s, "%.6f")
    return path


def write_levels(path, stamps_s):
    (path / "t.csv").write_text("time_s,nir\n" + "".join(f"{s:.6f},9\n" for s in stamps_s))
    return path / "t.csv"


@pytest.fixture(params=[write_video, write_folder, write_levels])
def recording(request, tmp_path):
    return request.param(tmp_path, strayed(EVEN_S, np.s_[12::12], 0.4))


def times(source):
    with source:
        return [item.time_s for item in source]


def test_each_kind_of_recording_is_mended_with_one_notice(recording, caplog):
    assert times(open_recording(recording)) == pytest.approx(EVEN_S, abs=2e-3)
    (notice,) = caplog.messages
    assert notice.endswith("whose stray time was repaired: 19")


def test_the_notice_comes_though_reading_stops_early(recording, caplog):
    with open_recording(recording) as source:
        next(item for item in source if item.time_s > 1)
    assert "stray time was repaired" in caplog.text


def test_mended_key_frames_keep_their_mark(tmp_path):
    with open_recording(write_video(tmp_path, None)) as source:
        assert [n for n, frame in enumerate(source) if frame.keyframe] == [*range(12, COUNT, 12)]


def test_force_fps_overrules_the_times(recording, caplog):
    assert times(open_recording(recording, force_fps=20)) == pytest.approx(1.5 * EVEN_S)
    assert not caplog.messages


def test_fps_does_not_but_names_the_flag_that_does(recording, caplog):
    assert times(open_recording(recording, fps=20))[-1] == pytest.approx(EVEN_S[-1], abs=2e-3)
    assert "--fps is ignored; if its times are wrong, give --force-fps 20" in caplog.text


def test_force_fps_reaches_a_replay(tmp_path):
    source = open_live(str(write_levels(tmp_path, EVEN_S)), force_fps=2000)
    assert times(source)[-1] == pytest.approx(239 / 2000)


@pytest.mark.parametrize(
    ("rates", "message"),
    [({"force_fps": 0}, "give --force-fps 0.2 to"), ({"fps": 30, "force_fps": 20}, "contradicts")],
)
def test_unusable_forced_rates(tmp_path, rates, message):
    with pytest.raises(InputError, match=message):
        open_recording(write_levels(tmp_path, EVEN_S), **rates)


def test_a_pulse_filmed_at_20_and_labelled_30_reads_true_when_forced(tmp_path, capsys):
    path = write_trace(tmp_path / "trace.csv", 15, bpm=105)
    assert rppg.analyze(path, force_fps=20).summary.median_bpm == pytest.approx(70, abs=3)
    assert main(["analyze", str(path), "--force-fps", "20"]) == 0
    assert "Duration  0:22" in capsys.readouterr().out
