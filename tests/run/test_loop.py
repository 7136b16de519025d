import signal
import tracemalloc

import pytest

from rppg.errors import DeviceError, OutputError
from rppg.measuring import until
from rppg.readings import Update
from rppg.results.tables import READINGS, TableWriter
from rppg.run.loop import run_loop
from rppg.view import ViewClosedError
from tests.support.runs import measuring, update


class Collector:
    """An outlet that does `mishap` as the second update arrives."""

    def __init__(self, mishap=None):
        self.times_s, self.closed, self._mishap = [], False, mishap

    def send(self, update):
        if self._mishap and len(self.times_s) == 1:
            self._mishap()
        self.times_s += [reading.time_s for reading in update.readings]

    def close(self):
        self.closed = True


def raising(error):
    def mishap():
        raise error

    return mishap


def seconds(count, then=None):
    yield from (update(measuring(time_s, 60 + time_s % 40)) for time_s in range(1, count + 1))
    if then:
        then()
        yield update(measuring(99))


def test_a_source_that_fails_keeps_its_readings(caplog):
    outlet = Collector()
    outcome = run_loop(seconds(3, raising(DeviceError("gone"))), [outlet], live=True)
    assert (outlet.times_s, outlet.closed, outcome.errors) == ([1, 2, 3], True, ("gone",))
    assert [(r.levelname, r.message) for r in caplog.records] == [("ERROR", "gone")]


@pytest.mark.parametrize(("live", "expected"), [(True, [1, 2, 3, 4]), (False, [1, 2])])
def test_a_failing_outlet_stops_a_recording_but_not_a_live_run(live, expected):
    failing, sound = Collector(raising(OutputError("full"))), Collector()
    outcome = run_loop(seconds(4), [failing, sound], live=live)
    assert (sound.times_s, outcome.errors) == (expected, ("full",))
    assert failing.closed


def test_closing_a_view_ends_the_run_after_the_others_have_the_update():
    other = Collector()
    outcome = run_loop(seconds(4), [Collector(raising(ViewClosedError())), other], live=True)
    assert (other.times_s, outcome.errors) == ([1, 2], ())


def test_a_signal_never_breaks_into_an_outlet():
    before = signal.getsignal(signal.SIGTERM)
    outlet = Collector(lambda: signal.raise_signal(signal.SIGTERM))
    outcome = run_loop(seconds(4), [outlet], live=True)
    assert (outlet.times_s, outcome.stop_signal) == ([1, 2], signal.SIGTERM)
    assert signal.getsignal(signal.SIGTERM) is before


def test_a_signal_breaks_into_the_wait_for_input():
    outlet = Collector()
    run_loop(seconds(2, lambda: signal.raise_signal(signal.SIGTERM)), [outlet], live=True)
    assert (outlet.times_s, outlet.closed) == ([1, 2], True)


def test_a_bug_is_not_hidden_and_files_are_still_closed():
    outlet = Collector()
    with pytest.raises(ZeroDivisionError):
        run_loop(seconds(2, raising(ZeroDivisionError())), [outlet], live=True)
    assert outlet.closed


@pytest.mark.parametrize(("duration_s", "last_s"), [(2, 2), (2.5, 2), (4, 4), (None, 6)])
def test_the_duration_is_counted_in_the_time_of_the_data(duration_s, last_s):
    after_gap = update(*map(measuring, (3, 4, 5, 6)))
    kept = until([*seconds(2), Update(), after_gap], duration_s)
    assert [r.time_s for each in kept for r in each.readings] == list(range(1, last_s + 1))


def test_nothing_is_kept_for_each_reading(tmp_path):
    def peak_bytes(count):
        tracemalloc.start()
        run_loop(seconds(count), [TableWriter(tmp_path / "a.csv", READINGS)], live=False)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(10_000) - peak_bytes(1_000) < 9_000 * 4
