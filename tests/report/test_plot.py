import numpy as np
import pytest

from rppg.readings import AlertEvent, AlertKind, AlertState, Reason, Update, WavePoint
from rppg.report.plot import MAX_POINTS, PlotWriter
from tests.support import needs
from tests.support.runs import held, measuring, silent, update


@pytest.fixture
def plot(tmp_path):
    needs.module("matplotlib")
    return PlotWriter(tmp_path / "plot.png", title="$odd_^ 名前 \udcff.mp4")


def test_gaps_stay_open_and_the_estimate_is_not_drawn(plot):
    plot.send(update(measuring(1, 70), held(2, 70), silent(3, estimate_bpm=150), measuring(4, 74)))
    rate, _gaps, _quality, motion = plot.figure().axes
    measured, kept = (line.get_ydata() for line in rate.lines)
    np.testing.assert_array_equal(measured, [70, np.nan, np.nan, 74])
    np.testing.assert_array_equal(kept, [np.nan, 70, np.nan, np.nan])
    assert len(motion.collections) == 3


def test_a_long_run_is_thinned_evenly(plot):
    plot.send(update(*(measuring(time_s, motion=None) for time_s in range(5 * MAX_POINTS))))
    rate, _quality = plot.figure().axes
    hours = rate.lines[0].get_xdata()
    assert MAX_POINTS / 2 <= len(hours) <= MAX_POINTS
    assert hours[-1] == pytest.approx(10, abs=0.01)
    assert np.ptp(np.diff(hours)) < 1e-9


@pytest.mark.filterwarnings("error::UserWarning")
def test_an_empty_run_with_an_odd_name_still_gives_a_picture(plot, tmp_path):
    plot.close()
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_an_alert_and_a_one_second_gap_survive_thinning(plot):
    dark = silent(9002, reason=Reason.TOO_DARK)
    plot.send(update(*(dark if s == 9002 else measuring(s) for s in range(1, 2 * MAX_POINTS))))
    event = AlertEvent(time_s=7200, kind=AlertKind.PULSE_LOW, state=AlertState.RAISED)
    plot.send(Update(events=(event,)))
    _rate, alerts, gaps, *_ = plot.figure().axes
    for axes, name, edges_s in (
        (alerts, "Pulse low", [7200, 14399]),
        (gaps, "Too dark", [9001, 9002]),
    ):
        assert [label.get_text() for label in axes.get_yticklabels()] == [name]
        (band,) = axes.collections[0].get_paths()
        assert 3600 * band.get_extents().intervalx == pytest.approx(edges_s)


@pytest.mark.parametrize("step", [1, 60])
def test_the_strip_of_the_wave_is_from_where_the_pulse_was_measured(plot, step):
    for first in range(0, 60, step):
        seconds = range(first + 1, first + step + 1)
        readings = [measuring(s) if s <= 20 or s > 55 else silent(s) for s in seconds]
        plot.add(readings, (), [WavePoint(s, s) for s in seconds])
    assert list(plot.figure().axes[-1].lines[0].get_xdata()) == list(range(11, 21))
