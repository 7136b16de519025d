import gzip
import subprocess
import sys

import cv2
import numpy as np
import pytest

from rppg.capture import TracePoint, open_recording
from rppg.capture.opencv import require_opencv
from rppg.errors import InputError, SetupError
from tests.support import needs


def read(path, **options):
    with open_recording(path, **options) as source:
        return list(source)


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "кадры"
    path.mkdir()
    for number in (1, 2, 10):
        cv2.imencode(".png", np.full((8, 8), number, np.uint8))[1].tofile(path / f"f{number}.PNG")
    (path / "._f1.png").write_text("macOS leaves these")
    return path


@pytest.fixture
def trace(tmp_path):
    def write(text):
        (tmp_path / "trace.csv").write_text(text)
        return tmp_path / "trace.csv"

    return write


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "does not exist"), (b"", "is empty"), (b"Dear diary\n" * 99, "holds no video")],
)
def test_unusable_file(tmp_path, capfd, content, message):
    if content is not None:
        (tmp_path / "v.mp4").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "v.mp4")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("fps", [0, -1, float("nan"), float("inf")])
def test_impossible_frame_rate(folder, fps):
    with pytest.raises(InputError, match="not a frame rate"):
        open_recording(folder, fps=fps)


def test_missing_libgl(monkeypatch, tmp_path):
    cause = "libGL.so.1: cannot open shared object file: No such file or directory"
    (tmp_path / "cv2.py").write_text(f"raise ImportError({cause!r})")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cv2")
    with pytest.raises(SetupError, match=r"libGL\.so\.1; .*apt install libgl1"):
        require_opencv()


def test_folder_in_natural_order(folder):
    frames = read(folder, fps=10)
    assert [(f.time_s, f.image[0, 0, 2]) for f in frames] == [(0, 1), (0.1, 2), (0.2, 10)]


@pytest.mark.parametrize(
    "text",
    [
        "1588436723.10,1588436723.15,1588436723.18",
        "5.10\r\n5.15\r\n5.18\r\n",
        "5,10;5,15;5,18",
        "5100\n5150\n5180",
        "\ufeff5.10,5.15,5.18".encode("utf-16-le"),
        "frame,time_s\n1,0\n,\n2,0.05\n3,0.08\n,\n",
        "frame,time_us\n1,0\n2,50000\n3,80000",
        "23:59:59.95\n00:00:00.00\n00:00:00.03",
    ],
)
def test_timestamps_win_over_fps(folder, text):
    (folder / "timestamps.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    assert [f.time_s for f in read(folder, fps=10)] == pytest.approx([0, 0.05, 0.08], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("notes.txt", "", "no timestamps.txt.*--fps"),
        ("timestamps.txt", "0\n0.1", "2 times for 3 pictures"),
        ("timestamps.txt", "0\n0.1\n0.05", "time number 3"),
        ("timestamps.txt", "1\n2\n3", "has no unit"),
    ],
)
def test_folder_without_usable_times(folder, name, content, message):
    (folder / name).write_text(content)
    with pytest.raises(InputError, match=message):
        open_recording(folder)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "damaged"), (cv2.imencode(".png", np.zeros((4, 4), np.uint8))[1].tobytes(), "size")],
    ids=["empty", "smaller"],
)
def test_bad_picture_ends_a_folder(folder, content, message):
    (folder / "f10.PNG").write_bytes(content)
    frames = []
    with pytest.raises(InputError, match=f"f10.PNG .*{message}"):
        frames.extend(open_recording(folder, fps=30))
    assert len(frames) == 2


def test_trace_columns_are_found_by_name(tmp_path):
    path = tmp_path / "trace.csv.gz"
    path.write_bytes(gzip.compress(b"Blue;Time (ms);Green;Red\n3,5;1000;2;1\n6;1040;5;4\n"))
    assert read(path) == [TracePoint(0, (1, 2, 3.5)), TracePoint(0.04, (4, 5, 6))]


def test_empty_rows_become_gaps_with_one_notice(trace, caplog):
    points = read(trace("time_s,nir\n0,\n1,1\n,5\n1.2,nan\n3,3\n3,4\n"))
    assert points == [TracePoint(0, (1,)), TracePoint(2, (3,))]
    (notice,) = caplog.messages
    assert notice.endswith("cell: 3; rows skipped for a repeated time: 1; gaps over 0.5 s: 1")


def test_time_going_backwards_keeps_the_rows_before(trace):
    points = []
    path = trace("time_s,nir\n0,1\n0.2,2\n\n0.1,3\n")
    with open_recording(path) as source, pytest.raises(InputError, match="line 5: time goes back"):
        points.extend(source)
    assert len(points) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_s,ppg\n0,1\n", "has the columns time_s, ppg"),
        ("0,1.5,2,3\n", "no header row"),
        ("time_s,nir\n0,1\n1e9,1\n", "line 3: time jumps by over a day"),
        ("nir\n1\n2\n", "no time_s column"),
        ("time_s,nir\n0,\n1,\n", "no complete row"),
    ],
)
def test_table_that_is_no_trace(trace, text, message):
    with pytest.raises(InputError, match=message):
        read(trace(text))


def test_trace_timed_by_fps(trace):
    assert [point.time_s for point in read(trace("nir\n1\n2\n"), fps=4)] == [0, 0.25]


def test_trace_does_not_load_opencv(trace):
    code = "import sys, rppg.capture as c; list(c.open_recording(sys.argv[1])); print(*sys.modules)"
    path = trace("time_s,nir\n0,1\n")
    modules = subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
    assert "rppg.tables" in modules
    assert "cv2" not in modules


def test_real_trace_is_read_to_its_end():
    path = needs.recording("macaque/session1.csv.gz")
    expected = np.loadtxt(path, delimiter=",", skiprows=1)
    assert np.array_equal([(point.time_s, *point.levels) for point in read(path)], expected)
