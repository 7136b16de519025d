"""`rppg.watch`, as a program calls it."""

import threading
import time

import numpy as np
import pytest

import rppg
from rppg.outlets import own
from rppg.run import live
from tests.link.receiver import Receiver
from tests.support.contact_inputs import light, write_rows
from tests.support.runs import TIMEOUT_S, measuring, update, write_trace


def quiet(**changes):
    return rppg.Settings(sound=False, record=False, **changes)


def seconds(count, bpm=72, before=None):
    for time_s in range(1, count + 1):
        (before or {}).get(time_s, lambda: None)()
        yield update(measuring(time_s, bpm))


class Keeper:
    def __init__(self, first=lambda: None):
        self.updates, self.closed, self._first = [], threading.Event(), first

    def send(self, update):
        self.updates.append(update)
        if len(self.updates) == 1:
            self._first()

    def close(self):
        self.closed.set()

    @property
    def times_s(self):
        return [reading.time_s for each in self.updates for reading in each.readings]


def test_the_controls_acknowledge_pause_and_stop():
    controls, keeper = rppg.Controls(), Keeper()
    script = {9: controls.acknowledge, 11: controls.pause, 20: controls.stop}
    outcome = rppg.watch(
        seconds(99, 60, script), quiet(subject="infant"), outlets=[keeper], controls=controls
    )
    assert (outcome.summary.duration_s, outcome.errors) == (20, ())
    alerts = [[(alert.kind, alert.sounding) for alert in u.alerts] for u in keeper.updates]
    assert alerts[7:9] == [[("pulse_low", True)], [("pulse_low", False)]]
    assert alerts[-1] == [("paused", False)]


def test_a_stuck_outlet_holds_up_nothing_and_then_gets_the_newest(monkeypatch):
    monkeypatch.setattr(own, "MAX_WAITING", 5)
    stuck, release = threading.Event(), threading.Event()
    keeper = Keeper(lambda: (stuck.set(), release.wait(TIMEOUT_S)))

    def night():
        yield from seconds(30, before={2: lambda: stuck.wait(TIMEOUT_S)})
        release.set()

    outcome = rppg.watch(night(), quiet(), outlets=[keeper])
    assert keeper.times_s == [1, 26, 27, 28, 29, 30]
    assert outcome.errors == ("Keeper fell behind and missed updates: check that outlet",)


def test_an_outlet_that_never_returns_is_left_behind(monkeypatch):
    monkeypatch.setattr(own, "PATIENCE_S", 0.05)
    release = threading.Event()
    outcome = rppg.watch(seconds(3), quiet(), outlets=[Keeper(lambda: release.wait(TIMEOUT_S))])
    release.set()
    assert "left behind" in outcome.errors[0]


def test_an_outlet_that_fails_still_gets_what_follows(caplog):
    keeper = Keeper(lambda: 1 / 0)
    outcome = rppg.watch(seconds(3), quiet(), outlets=[keeper])
    assert (keeper.times_s, keeper.closed.is_set()) == ([1, 2, 3], True)
    assert outcome.errors == ("Keeper failed (ZeroDivisionError): check that outlet",)
    assert "1 / 0" in caplog.text


@pytest.mark.parametrize(
    ("source", "changes", "cause"),
    [
        ("missing.mp4", {}, "does not exist"),
        ([], {"serial": ""}, "name a port"),
        ([], {"alerts": {"pulse_lo": {}}}, "did you mean pulse_low"),
    ],
)
def test_a_run_that_cannot_start_raises_and_closes_the_outlets(source, changes, cause):
    keeper = Keeper()
    with pytest.raises(rppg.InputError, match=cause):
        rppg.watch(source, quiet(**changes), outlets=[keeper])
    assert keeper.closed.is_set()


def test_the_settings_are_laid_over_the_file_and_reach_a_phone(tmp_path):
    config = tmp_path / "c.toml"
    config.write_text("[alerts.pulse_low]\nlimit_bpm = 80\ndelay_s = 500\n")
    with Receiver() as phone:
        settings = quiet(
            config=str(config), alerts={"pulse_low": {"delay_s": 2}}, notify=phone.url("json")
        )
        outcome = rppg.watch(seconds(9), settings)
    assert outcome.summary.alert_counts == {"pulse_low": 1}
    assert phone.requests
    assert phone.url("json") not in repr(settings)


def test_a_worn_sensors_file_is_replayed(tmp_path):
    times_s = np.arange(500) / 50
    ring = write_rows(tmp_path / "ring.csv", "time_s,ppg", times_s, light(times_s))
    outcome = rppg.watch(ring, quiet(sensor="contact", duration_s=1, out=str(tmp_path / "r.csv")))
    assert (outcome.source, outcome.summary.duration_s) == (str(ring), 1)
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 2


def test_the_demo_is_no_folder_of_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "demo").mkdir()
    assert rppg.watch("demo", quiet(duration_s=1, plot="demo/p.png")).source == "synthetic subject"
    assert (tmp_path / "demo" / "p.png").exists()


def test_a_slow_start_is_not_blamed_on_the_camera(tmp_path, monkeypatch):
    def slow_to_load(_settings, _run):
        time.sleep(5.5)
        yield from ()

    monkeypatch.setattr(live, "_OPENERS", [slow_to_load])
    outcome = rppg.watch(write_trace(tmp_path / "skin.csv", 7), quiet())
    assert (outcome.summary.duration_s, outcome.summary.alert_counts) == (7, {})
