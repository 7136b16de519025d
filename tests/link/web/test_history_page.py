"""The record on the page: History, and the trend and alerts from before a restart."""

import json
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest

from rppg.link.web.past import Past, Watched
from tests.support.browser import serving
from tests.support.cot_page import LOW, TOKEN, Cot
from tests.support.month import ZONE, write_run
from tests.support.runs import write_trace

CRASH = [("breathing", 60), ("low", 15)]


def past_of(db, *, room="Nursery", synthetic=True):
    return Past(Watched(db=db, room=room, subject="infant", synthetic=synthetic), ZONE)


def ago(seconds):
    return datetime.now(UTC) - timedelta(seconds=seconds)


def ask(cot, path, token=TOKEN):
    try:
        with urlopen(f"http://127.0.0.1:{cot.port}/{path}&token={token}") as answer:
            return answer.status
    except HTTPError as error:
        with error:
            return error.code


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """One plain, one with a crash and the change to summer time, and one just begun."""
    db = tmp_path_factory.mktemp("nights") / "record.db"
    write_run(db, datetime(2026, 3, 27, 20, tzinfo=ZONE), [("pulse", 600)])
    write_run(db, datetime(2026, 3, 29, 0, 30, tzinfo=ZONE), CRASH, crash=True)
    write_run(db, datetime(2026, 3, 29, 1, tzinfo=ZONE), [("breathing", 7500)])
    write_run(db, datetime(2026, 3, 29, 19, tzinfo=ZONE), [("pulse", 60)])
    write_run(db, datetime(2026, 3, 20, 19, tzinfo=ZONE), [("pulse", 60)], room="Other")
    write_run(db, datetime(2026, 3, 21, 19, tzinfo=ZONE), [("pulse", 60)], subject="adult")
    return db


def test_history_opens_on_last_night_and_gives_way_to_an_alarm(nights, open_phone):
    with closing(Cot(past=past_of(nights))) as cot:
        phone = open_phone(cot.url, size={"width": 320, "height": 568})
        phone.tap("#tab-history")
        phone.expect("#day-title").to_have_text("Night of Sat 28 Mar 2026")
        phone.expect("#day-lines").to_contain_text("between 00:30 and 04:05")
        phone.expect("#day-alerts li").to_contain_text("Pulse low00:31, at least 14 s")
        phone.expect("#day-legend").to_contain_text("Not running")
        phone.expect("#day-list li").to_have_count(3)
        phone.wait_for_colour("#day-breathing", [124, 196, 255])
        assert phone.page.evaluate("document.documentElement.scrollWidth") == 320
        phone.tap("#day-before")
        phone.expect("#day-lines").to_contain_text("No alerts")
        phone.expect("#day-before").to_be_disabled()
        phone.tap("#day-list li:first-child button")
        phone.expect("#day-title").to_have_text("Night of Sun 29 Mar 2026")
        cot.alerts = (LOW,)
        phone.expect("#alarm").to_be_visible()
        phone.expect("#days").to_be_hidden()


def test_the_record_is_behind_the_token_and_holds_only_this_room(nights):
    with closing(Cot(past=past_of(nights))) as cot:
        assert [ask(cot, path, "wrong") for path in ("history?", "earlier?")] == [401, 401]
        dates = ("2026-03-27", "2026-03-20", "2026-03-21", "soon")
        assert [ask(cot, f"history?date={date}") for date in dates] == [200, 404, 404, 404]
    with closing(Cot()) as unrecorded:
        assert [ask(unrecorded, path) for path in ("history?", "earlier?")] == [404, 404]


def test_the_trend_and_alerts_outlast_a_restart_and_a_reload(tmp_path, open_phone):
    write_run(db := tmp_path / "record.db", ago(200), CRASH, crash=True)
    with closing(Cot(past=past_of(db))) as cot:
        phone = open_phone(cot.url)
        for _ in range(2):
            phone.expect("#history li").to_contain_text("at least 14 s: its end was not seen")
            phone.wait_for_colour("#breathing-trend", [124, 196, 255])  # this run has none
            assert phone.page.is_hidden("#alarm")
            phone.page.reload()


def test_a_page_that_stays_open_lists_an_alert_once(tmp_path, open_phone):
    db = tmp_path / "record.db"
    with closing(Cot(past=past_of(db))) as cot:
        cot.alerts, began = (LOW,), ago(1)
        phone = open_phone(cot.url)
        phone.expect("#history li").to_have_count(1)
    write_run(db, began, [("low", 2)], crash=True)
    write_run(db, ago(600), [("lost", 30)])
    with closing(Cot(past=past_of(db), port=cot.port)):
        phone.expect("#history b").to_have_text(["Pulse low", "Camera lost"])
        phone.expect("#alarm-list").to_contain_text("its end was not seen")


def test_a_damaged_record_is_not_taken_for_a_quiet_night(tmp_path, open_phone):
    (db := tmp_path / "record.db").write_text("not a database" * 100)
    with closing(Cot(past=past_of(db))) as cot:
        phone = open_phone(cot.url)
        phone.expect("#no-history").to_contain_text("Earlier alerts are missing")
        phone.expect("#bpm").to_have_text("188")
        phone.tap("#tab-history")
        phone.expect("#days-note").to_contain_text("record.db")


def test_a_real_trend_takes_nothing_synthetic_and_nothing_of_its_own_run(tmp_path):
    write_run(db := tmp_path / "record.db", ago(200), CRASH)
    past, real = past_of(db), past_of(db, synthetic=False)
    write_run(db, datetime.fromtimestamp(time.time(), UTC), CRASH)
    assert [len(past.earlier()[part]) for part in ("readings", "alerts")] == [75, 1]
    assert [real.earlier()[part] for part in ("readings", "alerts")] == [[], []]
    assert past_of(tmp_path / "none.db").history(None) == {"days": [], "shown": None}


def test_a_monitor_serves_the_record_that_it_writes(tmp_path):
    write_run(db := tmp_path / "r.db", ago(9 * 86400), CRASH, room="Study", subject="adult")
    monitor = ["monitor", write_trace(tmp_path / "trace.csv", 60), "--no-window", "--no-sound"]
    with (
        serving(*monitor, "--db", db, "--name", "Study", "--web", ":0") as (_, _, url),
        urlopen(url.replace("/?", "/history?")) as answer,
    ):
        assert json.load(answer)["days"][-1]["alerts"] == 1
