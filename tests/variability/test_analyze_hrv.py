"""`analyze_hrv`: its sources, and what its result turns into."""

import json
import pickle
import sys

import numpy as np
import pytest

from rppg.analysis import Analysis, analyze_contact
from rppg.cli import main
from rppg.errors import InputError, OutputError, SetupError
from rppg.readings import Beat
from rppg.results.summary import Tally
from rppg.sim import Heart
from rppg.variability import analyze_hrv, sources
from tests.support import needs
from tests.support.intervals import swinging, times_of

INTERVALS_S = swinging(420).round(3)


def write_wave(path, seconds, tail=""):
    times_s = np.arange(100 * seconds) / 100
    wave = 500 + 200 * Heart(70, variability=0.05).wave(times_s)
    np.savetxt(path, np.c_[times_s, wave], "%.2f", ",", header="time_s,ppg", comments="")
    path.write_text(path.read_text() + tail)
    return path


def test_the_attributes_and_the_text_are_the_commands(tmp_path, capsys):
    np.savetxt(path := tmp_path / "rr.csv", INTERVALS_S, header="interval_s", comments="")
    result = analyze_hrv(path, method="lomb")
    assert main(["hrv", str(path), "--method", "lomb", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert len(printed["trend"]) == 3
    assert {key: getattr(result, key) for key in printed} == printed
    assert main(["hrv", str(path), "--method", "lomb"]) == 0
    assert capsys.readouterr().out == f"{result}\n"
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (INTERVALS_S, None),
        ([round(1000 * each) for each in INTERVALS_S], None),
        (1.7e9 + times_of(INTERVALS_S), "beats"),
    ],
)
def test_arrays(values, kind):
    result = analyze_hrv(values, kind=kind)
    assert (result.input, result.intervals) == (kind or "intervals", len(INTERVALS_S))
    assert result.rmssd_ms == pytest.approx(1000 * np.mean(np.diff(INTERVALS_S) ** 2) ** 0.5, 1e-4)
    assert result.lf_ms2 == pytest.approx(30**2 / 2, rel=0.1)


@pytest.mark.parametrize("values", [[], [np.nan], [0.8, None, 0.8]])
@pytest.mark.parametrize("method", ["linear", "dft"])
def test_too_few_intervals_are_a_result(values, method):
    result = analyze_hrv(values, method=method)
    assert result.sdnn_ms is None
    assert result.refused["sdnn_ms"]


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ([[0.8, 0.8]], {}, "flat array"),
        (["a"], {}, "flat array"),
        (0.8, {}, "flat array"),
        (np.array([800, 810], "timedelta64[ms]"), {}, "flat array"),
        ([0.8, -0.8], {}, "-0.8 at index 1"),
        ([0.8, np.inf], {}, "inf at index 1"),
        ([72, 71, 73], {}, "no interval"),
        (times_of(INTERVALS_S), {}, "kind='beats'"),
        (INTERVALS_S, {"rate_hz": 100}, "from a file"),
        (INTERVALS_S, {"method": "fft"}, "unknown method"),
        (INTERVALS_S, {"kind": "rr"}, "unknown kind"),
        (INTERVALS_S, {"sensor": "ecg"}, "unknown sensor"),
        (INTERVALS_S, {"subject": "cat"}, "unknown subject"),
        (INTERVALS_S, {"duration_s": 0}, "above 0"),
        (INTERVALS_S, {"forgetting": 0.5}, "recursive DFT"),
        (INTERVALS_S, {"forgetting": 0, "method": "dft"}, "0.1 to 1"),
        (INTERVALS_S, {"baseline": INTERVALS_S[:50]}, "no baseline"),
    ],
)
def test_bad_requests(source, options, cause):
    with pytest.raises(InputError, match=cause):
        analyze_hrv(source, **options)


def test_a_baseline_and_a_subject():
    assert analyze_hrv(INTERVALS_S, baseline=INTERVALS_S).baseline["start_s"] is None
    assert analyze_hrv(INTERVALS_S).baseline["start_s"] == 0
    assert analyze_hrv(INTERVALS_S, subject="child").baseline is None


def test_an_analysis_gives_what_its_file_does(tmp_path):
    path = write_wave(tmp_path / "p.csv", 70)
    direct, analysed = analyze_hrv(path), analyze_hrv(analyze_contact(path))
    assert direct.rmssd_ms > 0
    assert (analysed.rmssd_ms, analysed.sensor) == (direct.rmssd_ms, "contact")


def test_a_cameras_analysis_keeps_the_cameras_caution():
    rows = zip(np.cumsum(INTERVALS_S), INTERVALS_S, strict=True)
    beats = tuple(Beat(time_s=t, interval_s=s, amplitude=s / 200, quality=1.0) for t, s in rows)
    analysis = Analysis(readings=(), beats=beats, summary=Tally().summary())
    assert analyze_hrv(analysis).rmssd_ms is None
    assert analyze_hrv(analysis, sensor="contact").rmssd_ms > 0


@pytest.mark.parametrize("live", [True, False])
def test_ctrl_c_ends_a_live_sensor_with_a_result(tmp_path, monkeypatch, live):
    measure = sources.measure_contact

    def interrupted(source, **options):
        yield from measure(source, **options)
        object.__setattr__(source, "live", live)
        raise KeyboardInterrupt

    monkeypatch.setattr(sources, "measure_contact", interrupted)
    path = write_wave(tmp_path / "p.csv", 40)
    if live:
        assert analyze_hrv(path).mean_bpm == pytest.approx(70, abs=2)
    else:
        with pytest.raises(KeyboardInterrupt):
            analyze_hrv(path)


def test_a_wave_that_breaks_off(tmp_path, capsys):
    path = write_wave(tmp_path / "p.csv", 60, tail="60.00,what\n60.01,500\n")
    with pytest.raises(InputError, match="what"):
        analyze_hrv(path)
    assert main(["hrv", str(path), "--json"]) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)["mean_bpm"] == pytest.approx(70, abs=2)
    assert err.count("error:") == 1


def test_tables(monkeypatch):
    needs.module("pandas")
    result = analyze_hrv(INTERVALS_S)
    assert result.to_dataframe()["sdnn_ms"].tolist() == [result.sdnn_ms]
    trend = result.to_dataframe(trend=True)
    assert trend["start_s"].tolist() == [0, 60, 120]
    assert trend["stress"].isna().tolist() == [True, False, False]
    assert np.isnan(analyze_hrv([]).to_dataframe()["sdnn_ms"][0])
    assert list(analyze_hrv([]).to_dataframe(trend=True)) == list(trend)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(SetupError, match="pandas"):
        result.to_dataframe()


def test_plots_show_only_what_was_given(tmp_path):
    needs.module("matplotlib")
    over_time, spectrum, poincare = analyze_hrv(INTERVALS_S).plot(tmp_path / "a.png").axes
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert over_time.lines[0].get_ydata()[1:] == pytest.approx(1000 * INTERVALS_S)
    assert max(spectrum.patches, key=lambda bar: bar.get_height()).get_x() == pytest.approx(
        0.1, abs=0.011
    )
    assert poincare.patches
    for few in ([], INTERVALS_S[:10]):
        _, spectrum, poincare = analyze_hrv(few).plot().axes
        assert not [*spectrum.patches, *poincare.lines]
        assert "No spectrum" in spectrum.texts[0].get_text()
    with pytest.raises(OutputError, match="format"):
        analyze_hrv([]).plot(tmp_path / "a.doc")
