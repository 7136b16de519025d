import pickle
import subprocess
import sys

import numpy as np
import pandas
import pytest

import rppg
from rppg.cli import main
from tests.support.contact_inputs import light, write_rows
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


def write_ring(path, seconds=30):
    times_s = np.arange(50 * seconds + 1) / 50
    return write_rows(path, "time_s,ppg", times_s, light(times_s))


def test_a_worn_sensor_gives_what_the_command_gives(tmp_path):
    ring, out = write_ring(tmp_path / "ring.csv"), tmp_path / "out.csv"
    result = rppg.analyze_contact(ring)
    assert result.summary.median_bpm == pytest.approx(72, abs=2)
    assert main(["contact", str(ring), "--out", str(out)]) == 0
    table, written = result.to_dataframe(), pandas.read_csv(out)
    assert [*table.columns, "sounding"] == list(written.columns)
    assert list(table.status) == list(written.status)
    assert list(table.bpm) == pytest.approx(list(written.bpm), abs=0.006, nan_ok=True)
    assert list(result.to_dataframe("beats").time_s) == [beat.time_s for beat in result.beats]
    assert list(result.to_dataframe("events").columns) == ["time_s", "kind", "state"]


def test_a_live_sensor_is_not_a_recording():
    with pytest.raises(rppg.InputError, match=r"rppg\.watch"):
        rppg.analyze_contact("serial:")


def test_a_plot_is_returned_and_saved(tmp_path):
    result = rppg.analyze_contact(write_ring(tmp_path / "ring.csv"))
    rates = result.plot(tmp_path / "p.png").axes[0].lines[0].get_ydata()
    assert np.nanmedian(rates) == pytest.approx(72, abs=2)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("module", "call"), [("pandas", "to_dataframe"), ("matplotlib", "plot")])
def test_a_missing_library_is_named(tmp_path, monkeypatch, module, call):
    result = rppg.analyze_contact(write_ring(tmp_path / "ring.csv", 2))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(rppg.SetupError, match=f" {module}$"):
        getattr(result, call)()
