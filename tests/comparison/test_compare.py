"""`compare`: the sources that only a program can give, and what its result turns into."""

import json

import numpy as np
import pytest

from rppg.analysis import Analysis
from rppg.cli import main
from rppg.comparison import compare
from rppg.errors import InputError
from rppg.readings import Beat
from rppg.results.summary import Tally
from tests.support import needs
from tests.support.runs import measuring, silent

SECONDS = np.arange(1.0, 21)


def analysis(bpm, *, shown=20, beats=()):
    readings = tuple(measuring(t, bpm) if t <= shown else silent(t) for t in SECONDS.tolist())
    return Analysis(readings=readings, beats=beats, summary=Tally().summary())


def test_the_attributes_and_the_text_are_the_commands(tmp_path, capsys):
    paths = [str(tmp_path / name) for name in ("ours.csv", "theirs.csv")]
    for path, bpm in zip(paths, (72 + SECONDS % 3, 70 + SECONDS % 2), strict=True):
        np.savetxt(path, np.c_[SECONDS, bpm], "%g", ",", header="time_s,bpm", comments="")
    result = compare(*paths, offset_s=2)
    assert main(["compare", *paths, "--offset", "2", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert {key: getattr(result, key) for key in printed} == printed
    assert main(["compare", *paths, "--offset", "2"]) == 0
    assert capsys.readouterr().out == f"{result}\n"


@pytest.mark.parametrize(
    "reference",
    [analysis(70.0, shown=16), (SECONDS, [70] * 16 + [None] * 4)],
    ids=["analysis", "arrays"],
)
def test_an_analysis_against_another_or_arrays(reference):
    figures = compare(analysis(72.0, shown=8), reference).overall
    assert (figures["points"], figures["coverage_pct"], figures["bias_bpm"]) == (16, 50, 2)


def test_an_analysis_brings_its_beats(tmp_path):
    np.savetxt(path := tmp_path / "ecg.csv", np.arange(0, 21, 0.8), header="beat", comments="")
    beats = tuple(
        Beat(time_s=0.75 * n, interval_s=0.75, amplitude=None, quality=1.0) for n in range(28)
    )
    assert compare(analysis(80.0, beats=beats), path).beat_to_beat["overall"]["bias_bpm"] == 5


@pytest.mark.parametrize(
    ("readings", "reference", "offset_s", "cause"),
    [
        ([72.0], (SECONDS, SECONDS + 60), None, "from a list"),
        (analysis(72.0), SECONDS, None, "two arrays"),
        (analysis(72.0), None, None, "two arrays"),
        (analysis(72.0), (SECONDS, [70]), None, "a time for each rate"),
        (analysis(72.0), ([1, 3, 2], [70] * 3), None, "time goes back"),
        (analysis(72.0), ([np.nan], [70]), None, "no rate"),
        (analysis(72.0), analysis(70.0, shown=0), None, "no rate"),
        (analysis(72.0), analysis(70.0), np.nan, "offset_s"),
        (analysis(72.0), analysis(70.0), "soon", "offset_s"),
    ],
)
def test_bad_requests(readings, reference, offset_s, cause):
    with pytest.raises(InputError, match=cause):
        compare(readings, reference, offset_s=offset_s)


def test_the_table_has_a_row_for_each_point():
    needs.module("pandas")
    table = compare(analysis(72.0, shown=8), ([7, 12], [70, 71])).to_dataframe()
    assert table.fillna(0).to_dict("list") == {
        "time_s": [7, 12],
        "bpm": [72, 0],
        "reference_bpm": [70, 71],
        "motion": ["stationary", "unknown"],
    }
