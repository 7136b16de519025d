import numpy as np
import pytest

from rppg.report.plot import MAX_POINTS, PlotWriter
from tests.support import needs
from tests.support.runs import held, measuring, silent, update


@pytest.fixture
def plot(tmp_path):
    needs.module("matplotlib")
    return PlotWriter(tmp_path / "plot.png", title="$odd_^ 名前 \udcff.mp4")


def test_gaps_stay_open_and_the_estimate_is_not_drawn(plot):
    plot.send(update(measuring(1, 70), held(2, 70), silent(3, estimate_bpm=150), measuring(4, 74)))
    rate, _quality, motion = plot.figure().axes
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
