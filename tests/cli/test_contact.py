import json

import numpy as np
import pytest

from rppg.cli import main
from tests.support.contact_inputs import light, write_rows


@pytest.fixture
def recording(tmp_path):
    times_s = np.arange(1501) / 50
    return str(write_rows(tmp_path / "ring.csv", "time_s,sensor", times_s, light(times_s)))


def test_a_recording_gives_its_rate_and_says_what_was_inferred(recording, capsys):
    assert main(["contact", recording, "--json", "--method", "auto"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["median_bpm"] == pytest.approx(72, abs=2)
    assert json.loads(out)["duration_s"] == 30
    assert err.count("'sensor' as ppg") == 1


def test_duration_also_ends_the_beats(recording, tmp_path):
    beats = tmp_path / "beats.csv"
    assert main(["contact", recording, "--duration", "20", "--beats", str(beats)]) == 0
    assert 15 < float(beats.read_text().splitlines()[-1].split(",")[0]) <= 20


def test_replay_gives_the_same_readings(recording, tmp_path):
    fast, slow = tmp_path / "fast.csv", tmp_path / "slow.csv"
    assert main(["contact", recording, "--duration", "2", "--out", str(fast)]) == 0
    assert (
        main(
            ["contact", recording, "--duration", "2", "--out", str(slow), "--replay", "--no-record"]
        )
        == 0
    )
    without_clock_time = [row.rpartition(",")[0] for row in slow.read_text().splitlines()]
    assert without_clock_time == fast.read_text().splitlines()


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (["--mode", "night"], "for cameras"),
        (["--ble"], "--replay"),
        (["--baud", "9600"], "serial:PORT"),
        (["--rate", "1"], "8 to 4000"),
        (["--columns", "ppg=nothing"], "'sensor'"),
        (["--columns", "time_ms=1"], "not a pulse wave"),
    ],
)
def test_bad_options_get_one_line_and_spare_the_output(
    recording, tmp_path, capsys, options, remedy
):
    out = tmp_path / "out.csv"
    out.write_text("kept")
    assert main(["contact", recording, "--out", str(out), *options]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert remedy in line
    assert out.read_text() == "kept"


def test_no_file_of_a_folder_is_overwritten(recording, tmp_path, capsys):
    assert main(["contact", str(tmp_path), "--out", recording]) == 2
    assert "overwrite the input" in capsys.readouterr().err
