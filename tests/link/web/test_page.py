"""One monitor's page in Chromium at the size of a phone."""

import csv
import json
from contextlib import closing
from dataclasses import replace
from urllib.request import urlopen

import pytest

from rppg.link.web.address import Address
from rppg.link.web.dashboard import Dashboard
from rppg.link.web.monitor import About, MonitorBoard
from rppg.readings import Alert, AlertKind, Reason
from tests.support.browser import NO_RATE, serving
from tests.support.cot_page import LOW, TOKEN, Cot
from tests.support.mosquitto import wait_for
from tests.support.nights import BODY, EMPTY, FACE, PULSE, Night
from tests.support.runs import held, silent, write_trace

HIGH_NOTE_HZ, LOW_NOTE_HZ = 1175, 392
ABSENT = Alert(kind=AlertKind.ABSENT, since_s=0)


def test_a_night_with_a_real_monitor(open_phone, tmp_path, monkeypatch):
    """Live rate, alert, acknowledgement, the monitor's death, and its return."""
    trace = write_trace(tmp_path / "trace.csv", 300, bpm=96)
    monitor = ["monitor", trace, "--no-window", "--no-sound", "--no-record"]
    limits = ["--pulse-high", 80, "--alert-delay", "pulse_high=3"]
    monkeypatch.setenv("RPPG_WEB_TOKEN", TOKEN)
    with serving(*monitor, *limits, "--web", "127.0.0.1:0") as (process, _, url):
        phone = open_phone(f"{url}?token={TOKEN}")
        phone.expect("#contact").to_have_text("Live")
        phone.tap("#arm")
        phone.expect("#status").to_have_text("Above limit")
        assert int(phone.page.text_content("#bpm")) == pytest.approx(96, abs=5)
        phone.expect("#synthetic").to_be_hidden()
        phone.expect("#still-card").to_be_hidden()

        phone.expect("#alarm-list b").to_have_text("Pulse high")
        assert phone.page.locator("#alarm").bounding_box()["height"] == 844
        phone.wait_until(f"probe.pitches.includes({HIGH_NOTE_HZ}) && probe.vibrations > 1")
        phone.tap("#acknowledge")
        phone.expect("#raised").to_contain_text("acknowledged")
        with urlopen(f"{url}state?token={TOKEN}") as answer:  # only the alert rules can set this
            assert json.load(answer)["episodes"][0]["acknowledged"]

        # The loss dates from the last reading, which must not be the one that raised the alert.
        phone.wait_until("view.dataS > book.episodes[0].beganS + 0.5")
        process.kill()
        phone.expect("#why").to_contain_text("No data for")
        phone.expect("#bpm").to_have_text(NO_RATE)
        phone.expect("#alarm-list b").to_have_text("Connection lost")
        phone.expect("#alarm-context").to_contain_text("No answer")
        phone.wait_until(f"probe.pitches.includes({LOW_NOTE_HZ})")
        phone.tap("#acknowledge")

    rows = list(csv.DictReader(phone.download("#export-readings").splitlines()))
    assert [float(row["time_s"]) for row in rows] == list(range(1, len(rows) + 1))
    assert (rows[0]["bpm"], float(rows[-1]["bpm"])) == ("", pytest.approx(96, abs=5))
    alerts = csv.DictReader(phone.download("#export-alerts").splitlines())
    assert [(row["kind"], row["acknowledged"]) for row in alerts] == [
        ("pulse_high", "1"),
        ("connection_lost", "1"),
    ]

    monkeypatch.delenv("RPPG_WEB_TOKEN")
    config = tmp_path / "rppg.toml"
    config.write_text(f'[remote]\nweb = "{url.split("/")[2]}"\nweb_token = "{TOKEN}"\n')
    with serving(*monitor, "--config", config):
        phone.expect("#contact").to_have_text("Live")
        phone.expect("#raised li").to_have_count(0)


@pytest.fixture
def cot():
    with closing(Cot()) as opened:
        yield opened


def test_what_the_page_shows(cot, open_phone):
    phone = open_phone(cot.url, size={"width": 320, "height": 568})
    phone.expect("#bpm").to_have_text("188")
    assert phone.page.evaluate("document.documentElement.scrollWidth") == 320
    phone.expect("#subtitle").to_have_text("<img src=x onerror=alert(1)>")
    phone.expect("#synthetic").to_be_visible()
    cot.reading = replace(held(1, 70), breaths_per_min=31.6)
    phone.expect("#status").to_have_text("Held")
    phone.expect("#motion").to_have_text("Mild motion")
    phone.expect("#breathing").to_have_text("32 a minute")
    cot.reading = silent(2, Reason.TOO_DARK, estimate_bpm=80)
    phone.expect("#why").to_have_text("Too dark: add light")
    phone.expect("#bpm").to_have_text(NO_RATE)


def test_an_unarmed_page_says_so_even_over_an_alert(cot, open_phone):
    cot.alerts = (LOW,)
    phone = open_phone(cot.url)
    phone.expect("#alarm").to_be_visible()
    phone.expect("#arm").to_contain_text("Sound is off")
    assert phone.page.evaluate("probe.pitches") == []
    phone.tap("#arm")  # which would fail if the alert covered it
    phone.expect("#arm").to_be_hidden()
    phone.wait_until(f"probe.pitches.includes({HIGH_NOTE_HZ})")


def test_a_tap_does_not_silence_an_alert_that_has_only_just_appeared(cot, open_phone):
    cot.alerts = (ABSENT,)
    phone = open_phone(cot.url)
    phone.expect("#alarm").to_be_visible()
    phone.expect("#acknowledge").to_be_enabled()
    phone.page.evaluate("""() => new MutationObserver((_, observer) => {
        observer.disconnect();
        document.getElementById("acknowledge").click();
    }).observe(document.getElementById("alarm-list"), { childList: true })""")
    cot.alerts = (LOW, ABSENT)
    wait_for(lambda: len(cot.asked) > 1)  # sent again, since it is not confirmed
    assert set(cot.asked) == {AlertKind.ABSENT}
    phone.expect("#alarm-list b").to_have_text(["Pulse low"])
    phone.expect("#raised").to_contain_text("silenced here only")


def test_an_alert_sounds_until_acknowledged_anywhere_even_after_it_ends(cot, open_phone):
    cot.alerts = (LOW, Alert(kind=AlertKind.RESTLESS, since_s=0, audible=False))
    first, second = open_phone(cot.url), open_phone(cot.url)
    for phone in (first, second):
        phone.expect("#alarm-list b").to_have_text(["Pulse low"])
    cot.alerts = ()
    first.expect("#alarm-list").to_contain_text("over after")
    late = open_phone(cot.url)
    late.expect("#history li").to_have_count(2)
    assert not late.page.is_visible("#alarm")
    second.tap("#acknowledge")
    first.expect("#alarm").to_be_hidden()


def test_a_monitor_that_answers_but_does_not_measure_alarms_and_reminds(cot, open_phone):
    phone = open_phone(cot.url)
    phone.expect("#bpm").to_have_text("188")
    cot.freeze()
    phone.expect("#link-note").to_contain_text("has stopped measuring")
    phone.expect("#bpm").to_have_text(NO_RATE)
    phone.wake_after(10)
    phone.tap("#acknowledge")
    phone.expect("#alarm").to_be_hidden()
    phone.wake_after(300)
    phone.expect("#alarm").to_be_visible()


def test_the_limits_of_silence_are_5_and_15_seconds(cot, open_phone):
    phone = open_phone(cot.url)
    phone.expect("#bpm").to_have_text("188")
    after = """(silentS) => {
        view.dataS = now() - silentS;
        refresh();
        return [byId("bpm").textContent, !byId("alarm").hidden];
    }"""
    shown = [phone.page.evaluate(after, silent_s) for silent_s in (4, 5, 14, 15)]
    assert shown == [["188", False], [NO_RATE, False], [NO_RATE, False], [NO_RATE, True]]


def test_a_hidden_tab_alarms_with_its_timers_stopped_and_nothing_counts_as_seen(cot, open_phone):
    phone = open_phone(cot.url)
    phone.expect("#contact").to_have_text("Live")
    phone.tap("#arm")
    phone.page.evaluate("""() => {
        Object.defineProperty(document, "hidden", { value: true });
        for (let id = setInterval(() => {}); id > 0; id--) clearInterval(id);
    }""")
    cot.close()
    phone.wait_until("now() - link.answeredS > 1")
    phone.wake_after(15)
    phone.wait_until(f"probe.pitches.includes({LOW_NOTE_HZ})")
    phone.wake_after(3)
    phone.wait_until(f"probe.pitches.filter((hz) => hz === {LOW_NOTE_HZ}).length > 1")
    assert phone.page.title() == "ALERT: Connection lost"
    assert phone.page.is_disabled("#acknowledge")


def test_a_restart_with_a_new_token_is_explained(cot, open_phone):
    phone = open_phone(cot.url)
    phone.expect("#contact").to_have_text("Live")
    cot.close()
    with closing(Cot(port=cot.port, token="another")):
        phone.wake_after(15)
        phone.expect("#alarm-context").to_contain_text("new token")


def test_a_cot_leads_with_breathing_and_can_be_paused(open_phone):
    night = Night()
    about = About(title="cot", synthetic=False, still=False, subject="infant")
    board = MonitorBoard(about, night.engine.acknowledge, pause=night.engine.pause)
    night.outlets.append(board.send)
    with closing(Dashboard(board, Address("127.0.0.1", 0), TOKEN)) as dashboard:
        phone = open_phone(f"http://127.0.0.1:{dashboard.address.port}/?token={TOKEN}")
        night.play((FACE, 70))
        phone.expect("#pulse-card .rate").to_have_text("38breaths a minute")
        phone.expect("#why").to_have_text("No pulse is visible to the camera")
        phone.expect("#alarm").to_be_hidden()
        night.play((BODY, 12))
        phone.expect("#alarm-list b").to_have_text("Face may be covered; breathing seen")
        phone.tap("#acknowledge")
        night.play((BODY, 1))
        phone.tap("#pause button")
        wait_for(lambda: night.play((EMPTY, 1)) is None or "paused" in night.alerts)
        phone.expect("#pause b").to_have_text("Alerts paused")
        phone.tap("#pause button")
        wait_for(lambda: night.play((PULSE, 1)) is None or "paused" not in night.alerts)
        phone.expect("#pulse-card .rate").to_have_text("128bpm")
        rows = csv.DictReader(phone.download("#export-readings").splitlines())
        assert {row["presence"] for row in rows} == {"face", "body", "none"}
