import pickle
import subprocess
import sys

import pytest

import rppg
from tests.support.runs import ROOT, write_trace


def test_one_call_gives_readings_beats_and_summary(tmp_path):
    result = rppg.analyze(write_trace(tmp_path / "trace.csv", 30, bpm=84))
    times_s = [reading.time_s for reading in result.readings]
    assert times_s == list(range(int(times_s[0]), 31))
    assert result.summary.median_bpm == pytest.approx(84, abs=3)
    assert result.summary.beat_count == len(result.beats) > 20


def test_no_pulse_is_a_result_and_not_an_error(tmp_path):
    summary = rppg.analyze(write_trace(tmp_path / "trace.csv", 20, strength=0)).summary
    assert (summary.coverage, summary.median_bpm) == (0, None)
    assert summary.reason is not None


def test_input_that_breaks_midway_keeps_what_was_read(tmp_path):
    whole = rppg.analyze(write_trace(tmp_path / "whole.csv", 20))
    with pytest.raises(rppg.IncompleteInputError, match="goes back") as caught:
        rppg.analyze(write_trace(tmp_path / "broken.csv", 20, tail="3,180,130,110\n"))
    assert caught.value.partial == whole
    assert pickle.loads(pickle.dumps(caught.value)).partial == whole


def test_input_that_cannot_be_opened_has_no_partial_result(tmp_path):
    with pytest.raises(rppg.InputError, match="does not exist") as caught:
        rppg.analyze(tmp_path / "missing.mp4")
    assert not isinstance(caught.value, rppg.IncompleteInputError)


@pytest.mark.parametrize("option", ["subject", "method"])
def test_an_unknown_choice_is_named(tmp_path, option):
    with pytest.raises(rppg.InputError, match=f"unknown {option}"):
        rppg.analyze(write_trace(tmp_path / "trace.csv", 1), **{option: "other"})


def test_the_public_names_resolve_and_others_do_not():
    assert all(hasattr(rppg, name) and name in dir(rppg) for name in rppg.__all__)
    assert not hasattr(rppg, "Tally")


def test_import_and_help_load_no_heavy_library():
    script = (
        "import sys, rppg.cli; rppg.cli.main(['analyze', '--help']);"
        "heavy = {'numpy', 'cv2', 'scipy', 'numba', 'matplotlib'};"
        "sys.exit(heavy & set(sys.modules) or 0)"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert "--out" in run.stdout
