"""`rppg compare`, from files to figures."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from rppg.cli import main
from rppg.comparison import compare
from rppg.comparison.opening import read_reference
from rppg.readings import Motion, Update
from rppg.results.tables import READINGS, TableWriter
from tests.support import needs
from tests.support.runs import measuring, silent

SECONDS = np.arange(1, 241)


def wandering(times_s, seed=0):
    knots = np.random.default_rng(seed).normal(80, 6, 80)
    return np.interp(times_s, 10 * np.arange(-20, 60), knots)


def write_readings(path, readings):
    with closing(TableWriter(path, READINGS)) as writer:
        writer.send(Update(readings=tuple(readings)))
    return path


def write_rates(path, times, bpm):
    path.write_text("time_s,bpm\n" + "".join(map("{},{}\n".format, times, bpm)))
    return path


@pytest.fixture
def files(tmp_path):
    def write(ours, times, truth):
        readings = map(measuring, SECONDS.tolist(), np.broadcast_to(ours, len(SECONDS)).tolist())
        reference = write_rates(tmp_path / "ref.csv", times, np.broadcast_to(truth, len(times)))
        return write_readings(tmp_path / "ours.csv", readings), reference

    return write


@pytest.fixture
def result(capsys):
    def run(*words):
        assert main(["compare", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


@pytest.fixture
def refusal(capsys):
    def run(*words):
        assert main(["compare", *map(str, words)]) == 2
        out, err = capsys.readouterr()
        assert (out, err.count("\n")) == ("", 1)
        return err

    return run


@pytest.mark.parametrize("ending", ["csv", "jsonl", "csv.gz", "jsonl.gz"])
def test_figures_by_motion(tmp_path, result, ending):
    readings = [
        *(measuring(t, 71.0) for t in range(1, 11)),
        *(measuring(t, 80.0, motion=Motion.MILD) for t in range(11, 16)),
        *(silent(t, motion=Motion.STRONG) for t in range(16, 21)),
    ]
    ours = write_readings(tmp_path / f"ours.{ending}", readings)
    found = result(ours, write_rates(tmp_path / "ref.csv", range(1, 31), [70] * 30))
    assert (found["overall"]["points"], found["points_outside"]) == (21, 9)
    assert found["overall"]["mae_bpm"] == 4
    assert [(word, f["mae_bpm"], f["coverage_pct"]) for word, f in found["by_motion"].items()] == [
        ("stationary", 1, 100),
        ("mild", 10, 100),
        ("strong", None, 0),
    ]


def test_missing_readings_count_as_silence_and_missing_reference_not_at_all(tmp_path, result):
    ours = write_readings(tmp_path / "o.csv", map(measuring, [*range(1, 11), *range(22, 41)]))
    times = [*range(1, 26), *range(36, 41)]
    overall = result(ours, write_rates(tmp_path / "r.csv", times, [70] * 30))["overall"]
    assert (overall["points"], overall["shown"]) == (30, 20)


def test_a_dense_reference_counts_once_a_second(files, result):
    assert result(*files(70, np.arange(60, 6000) / 60, 72))["overall"]["points"] == 100


def test_the_table_explains_its_dashes(files, capsys):
    assert main(["compare", *map(str, files(70, SECONDS, 72))]) == 0
    out = " ".join(capsys.readouterr().out.split())
    assert "Pearson r - - Bias (bpm) -2.00 -2.00" in out
    assert "under all: the reference never changes" in out


@pytest.mark.parametrize("offset_s", [37, -95])
def test_an_offset_is_given_or_estimated_without_hiding_a_bias(files, result, capsys, offset_s):
    noise = np.random.default_rng(1).normal(0, 0.5, len(SECONDS))
    times_s = np.arange(0, 230, 2)
    paths = files(wandering(SECONDS) + 3 + noise, times_s, wandering(times_s + offset_s))
    given, found = (result(*paths, "--offset", each) for each in (offset_s, "auto"))
    assert (given["offset_source"], found["offset_source"]) == ("given", "estimated")
    assert found["offset_s"] == offset_s
    assert found["overall"] == given["overall"]
    assert found["overall"]["bias_bpm"] == pytest.approx(3, abs=0.2)
    main(["compare", *map(str, paths), "--offset", "auto"])
    assert f"{offset_s:+} s, estimated" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("ours", "truth", "why"),
    [
        (70, 70, "do not rise and fall together"),
        (wandering(SECONDS), wandering(SECONDS, seed=5), "cannot estimate"),
        (wandering(SECONDS), wandering(SECONDS) + 40, "do not rise and fall together"),
        (60 + SECONDS / 4, 62 + SECONDS / 4, "fit about as well"),
        (70 + 5 * np.sin(SECONDS * np.pi / 20), 70 + 5 * np.sin(SECONDS * np.pi / 20), "as well"),
        (wandering(SECONDS), np.where(SECONDS < 20, wandering(SECONDS), 0), "fewer than 30 s"),
    ],
    ids=["steady", "unrelated", "apart", "ramp", "periodic", "brief"],
)
def test_an_offset_that_the_data_cannot_tell_is_refused(files, refusal, ours, truth, why):
    assert why in refusal(*files(ours, SECONDS, truth), "--offset", "auto")


@pytest.fixture
def db(tmp_path):
    """Its one recording starts at 23:59:58 on 1 March, at UTC+5:30."""
    with closing(sqlite3.connect(tmp_path / "r.db")) as connection:
        connection.executescript((Path(__file__).parents[1] / "record/version1.sql").read_text())
    return tmp_path / "r.db"


@pytest.mark.parametrize(
    "stamp",
    [
        lambda moment: f"{moment:%Y-%m-%d %H:%M:%S}",
        lambda moment: f"{moment:%d/%m/%Y %H:%M:%S}",
        lambda moment: f"{moment:%H:%M:%S}",
        lambda moment: f"{moment - timedelta(hours=5.5):%Y-%m-%dT%H:%M:%S}Z",
        lambda moment: moment.timestamp(),
    ],
)
def test_a_stored_recording_is_aligned_by_the_clocks(db, result, stamp):
    start = datetime.fromisoformat("2026-03-01T23:59:48+05:30")
    stamps = [stamp(start + timedelta(seconds=k)) for k in range(30)]
    reference = write_rates(db.with_name("ref.csv"), stamps, [70] * 30)
    found = result("latest", reference, "--db", db)
    assert (found["offset_s"], found["offset_source"]) == (-10, "clocks")
    assert found == result(db, reference)


def test_clock_times_against_a_file_are_announced(files, capsys):
    paths = files(70, [f"10:00:{k:02}" for k in range(30)], 70)
    assert main(["compare", *map(str, paths)]) == 0
    assert "first row is taken as the start" in capsys.readouterr().err


def test_beat_to_beat_rates_show_what_the_mean_hides(files, result):
    ours, reference = files(60, [], [])
    reference.write_text("time_s\n" + "".join(f"{k}\n" for k in range(241)))
    beats = ours.with_name("beats.csv")
    rows = (f"{k + k % 2 * 0.2},{1.2 if k % 2 else 0.8}\n" for k in range(241))
    beats.write_text("time_s,interval_s\n" + "".join(rows))
    found = result(ours, reference, "--beats", beats)
    assert found["overall"]["reliability_pct"] == 100
    assert found["beat_to_beat"]["overall"]["reliability_pct"] < 55


def test_the_plot_shows_the_pairs_and_breaks_at_a_hole(files, result):
    needs.module("matplotlib")
    ours, reference = files(74, [1, 2, 3, 4, 50, 51], 70)
    over_time, differences = compare(ours, reference).plot().axes
    assert np.isnan(over_time.lines[0].get_ydata()[4])
    assert differences.lines[0].get_xydata().tolist() == [[72, 4]] * 6
    write_readings(ours, map(silent, range(1, 9)))
    result(ours, reference, "--plot", ours.with_suffix(".png"))
    assert ours.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_bad_requests(files, refusal, db):
    ours, reference = files(70, SECONDS + 1000, 70)
    assert "runs from 1001 to 1240 s" in refusal(ours, reference)
    assert "neither a number" in refusal(ours, reference, "--offset", "nan")
    assert "--beats needs beat times" in refusal(ours, reference, "--beats", ours)
    assert "--db is for a stored" in refusal(ours, reference, "--db", db)
    assert "no recording 99" in refusal(99, reference, "--db", db)
    assert "cannot tell the format" in refusal(ours, reference, "--plot", reference)
    assert "cannot be read" in refusal(ours, ours.with_name("none.txt"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"time_s": 2, "bpm": 7', "line 2 is not one JSON object"),
        ('{"time_s": 2, "bpm": true}', "line 2: bpm is not a number"),
        ('{"time_s": 2, "bpm": 70, "version": 2}', "update rppg"),
        ('{"time_s": 2, "kind": "absent"}', "has no time_s and bpm"),
        ('{"time_s": 2, "bpm": 0}', "0 bpm at 2 s is no rate"),
        ('{"time_s": 0, "bpm": 70}', "time goes back"),
    ],
)
def test_bad_readings(tmp_path, refusal, line, message):
    (tmp_path / "o.jsonl").write_text('{"time_s": 1, "bpm": 70}\n' + line)
    assert message in refusal(tmp_path / "o.jsonl", write_rates(tmp_path / "r.csv", [1], [70]))


def test_real_beats_give_the_data_sets_own_rates():
    beats = read_reference(needs.recording("capnobase/0009_8min.beats.csv")).beats
    times_s, bpm = read_reference(needs.recording("capnobase/0009_8min.ref.csv")).rates(0)
    errors = np.abs(beats.mean_bpm(times_s) - bpm)
    assert np.mean(errors < 0.1) > 0.95
