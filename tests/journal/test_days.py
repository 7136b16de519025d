import json
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta

import pytest

from rppg.cli import main
from rppg.journal import open_journal, plain
from rppg.journal.keeper import Keeper, forget
from rppg.record.recorder import Origin
from tests.support.month import ZONE, write_run

DESK = {"room": "Study", "subject": "adult", "bpm": 60}


def at(day, hour, minute=0, month=3):
    return datetime(2026, month, day, hour, minute, tzinfo=ZONE)


@pytest.fixture
def db(tmp_path):
    return tmp_path / "r.db"


def days(db, **options):
    with open_journal(db, zone=ZONE, **options) as journal:
        return journal.days()


def count(db, table):
    with closing(sqlite3.connect(db)) as connection:
        return connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def test_a_crash_during_an_alert_is_one_night_with_a_gap(db):
    write_run(db, at(3, 23, 50), [("restless", 120), ("pulse", 420), ("low", 60)], crash=True)
    write_run(db, at(4, 0, 5), [("breathing", 300), ("dark", 120), ("away", 180)])
    with open_journal(db, zone=ZONE) as journal:
        (night,) = journal.days("Nursery")
        timeline = journal.timeline(night)
        recent = journal.recent("Nursery", at(3, 23, 59).timestamp())
        assert journal.days(None) == []
    assert (night.date, night.watched_s, night.alert_counts) == (
        "2026-03-03",
        1200,
        {"pulse_low": 1},
    )
    assert night.lines == (
        "1 alert: Pulse low. Alerts were paused for 3 min.",
        "In the cot for 15 min between 23:50 and 00:15.",
        "Settled for 13 min, at most 8 min at a stretch. Restless for 2 min, in 1 spell.",
        "Breathing about 37 a minute.",
        "Resting pulse about 127 bpm.",
        "The monitor could not measure for 2 min and was not running for 5 min.",
    )
    spells = [(spell.state, (spell.end_s - spell.start_s) / 60) for spell in timeline.spells]
    states = ("restless", "settled", "off", "settled", "blind", "away")
    assert spells == list(zip(states, (2, 8, 5, 5, 2, 3), strict=True))
    low = timeline.alerts[0]
    assert (low.end_s, low.cleared) == (at(4, 0).timestamp(), False)
    assert low.acknowledged_s == low.start_s + 20
    assert (len(recent.readings), recent.alerts) == (660, timeline.alerts)
    json.dumps(plain([timeline, recent]), allow_nan=False)


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 28, 23), (10, 24, 25)])
def test_a_night_follows_the_local_clock(db, month, day, hours):
    write_run(db, at(day, 11, 59, month), [("low", 120)])
    write_run(db, at(day + 1, 11, 59, month), [("pulse", 120)])
    before, night, after = days(db)
    assert [each.watched_s for each in (before, night, after)] == [60, 120, 60]
    assert night.end_s - night.start_s == hours * 3600
    assert "change of the clocks" in night.lines[0]
    assert (before.alert_counts, night.alert_counts) == ({"pulse_low": 1}, {})
    assert [each.watched_s for each in days(db, kind="day")] == [120, 120]


def test_rooms_are_apart_and_two_sensors_in_one_count_once(db):
    write_run(db, at(3, 20), [("lost", 600)])
    write_run(db, at(3, 20, 2), [("pulse", 300)])
    write_run(db, at(3, 21), [("pulse", 60)], room="Attic")
    assert [(d.room, d.watched_s, d.blind_s) for d in days(db)] == [
        ("Nursery", 600, 300),
        ("Attic", 60, 0),
    ]


def test_a_day_at_the_desk_against_the_days_before(db):
    write_run(db, at(1, 9, month=1), [("pulse", 600)], **DESK | {"bpm": 90})  # too long ago
    for day in (2, 3, 4):
        write_run(db, at(day, 9), [("pulse", 600)], **DESK)
    faster = DESK | {"bpm": 68}
    write_run(db, at(5, 9), [("pulse", 300), ("away", 120), ("busy", 600)], **faster)
    write_run(db, at(5, 9, 18), [("busy", 300)], **faster)  # a restart is no break
    *_, third, day = days(db)
    assert third.usual_bpm is None
    assert day.lines[:3] == (
        "At the desk for 20 min between 09:00 and 09:23.",
        "Longest unbroken sitting: 15 min.",
        "Resting pulse about 69 bpm, 8 more than in recent weeks (61).",
    )


def test_a_sitting_is_never_longer_than_the_time_at_the_desk(db):
    write_run(db, at(5, 9), [("pulse", 300)], **DESK)
    write_run(db, at(5, 9, 6), [("pulse", 120), ("lost", 60), ("pulse", 120)], **DESK)
    (day,) = days(db)
    assert day.longest_present_s == day.present_s == 540


@pytest.mark.parametrize("reason", ["no_data", "camera_released"])
def test_time_without_pictures_is_not_time_at_the_desk(db, reason):
    write_run(db, at(5, 9), [("pulse", 300), ("lost", 600), ("pulse", 120)], **DESK)
    with closing(sqlite3.connect(db)) as connection, connection:
        change = "UPDATE readings SET status = 'no_signal', reason = ? WHERE reason = 'no_data'"
        assert connection.execute(change, [reason]).rowcount == 600
    (day,) = days(db)
    assert (day.present_s, day.longest_present_s, day.blind_s) == (420, 300, 600)


def test_stored_figures_follow_the_record(db):
    write_run(db, at(3, 20), [("pulse", 60)])
    write_run(db, at(3, 21), [("pulse", 60)])
    assert days(db)[0].watched_s == 120
    with closing(sqlite3.connect(db)) as connection, connection:
        connection.execute("UPDATE readings SET bpm = 1")
    assert days(db)[0].bpm > 100  # not worked out again
    with closing(sqlite3.connect(db)) as connection, connection:
        connection.execute("INSERT INTO readings (recording, time_s, status) VALUES (2, 61, 'new')")
    assert days(db)[0].watched_s == 121
    assert main(["history", "delete", "2", "--yes", "--db", str(db)]) == 0
    assert count(db, "digests") == 0
    assert days(db)[0].watched_s == 60


def origin(**changes):
    fields = {"source": "", "subject": "infant", "sensor": "camera", "synthetic": True}
    return Origin(started=at(1, 0), **fields | {"room": "Nursery"} | changes)


def test_only_whole_old_nights_of_the_own_room_are_erased(db, monkeypatch):
    monkeypatch.setattr("rppg.record.store._TRIMMED_ROWS", 100)
    write_run(db, at(1, 20), [("low", 60)], room="Attic")
    write_run(db, at(1, 20), [("low", 60)])
    write_run(db, at(3, 11, 55), [("low", 60), ("pulse", 180), ("lost", 120), ("pulse", 60)])
    kept = days(db)[-1]
    with open_journal(db, zone=ZONE) as journal:
        forget(journal, origin(synthetic=False), at(9, 0).timestamp())
        assert count(db, "readings") == 540
        forget(journal, origin(), at(4, 3).timestamp())
    assert [count(db, table) for table in ("readings", "events", "digests")] == [180, 6, 1]
    attic, night = days(db)
    assert (attic.room, night) == ("Attic", kept)


@pytest.mark.parametrize(("keep_days", "left"), [(None, 2), (1e11, 2), (7, 1)])
def test_nothing_is_erased_unless_asked(db, monkeypatch, keep_days, left):
    monkeypatch.setattr("rppg.journal.keeper._EXIT_WAIT_S", None)
    for age in (10, 5):
        write_run(db, datetime.now(ZONE) - timedelta(days=age), [("pulse", 5)])
    Keeper(db, origin(), keep_days).close()
    assert count(db, "recordings") == left


def test_the_commands(db, capsys, monkeypatch):
    def listed(*words):
        assert main(["history", *words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: db.parent)
    assert listed("days") == []
    db = db.with_name("record.db")
    write_run(db, at(3, 20), [("pulse", 30), ("low", 10), ("away", 10)], bpm=100)
    assert listed("days") == []  # synthetic
    (night,) = listed("days", "--db", str(db), "--room", "nursery")
    assert (night["watched_s"], night["alert_counts"]) == (50, {"pulse_low": 1})
    (run,) = listed()
    assert (run["room"], round(run["median_bpm"]), run["alert_count"]) == ("Nursery", 100, 1)
    assert main(["history"]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[5:8] == ["Nursery", "100", "1"]
    assert main(["history", "days", "--db", str(db), "--room", "Attic"]) == 2
    assert "choose from Nursery" in capsys.readouterr().err
