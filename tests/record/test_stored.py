"""A version 1 file, through the commands that read it."""

import argparse
import io
import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

from rppg.cli import main
from rppg.cli.outlet_options import add_outlet_options
from rppg.cli.session import settings_from
from rppg.errors import InputError
from rppg.journal import Journal
from rppg.outlets import record
from rppg.record import schema
from rppg.record.database import connect, default_path
from rppg.record.recorder import Origin, Recorder
from rppg.record.store import open_store
from tests.support.nights import BODY, EMPTY, FACE, Night


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def rppg(db, *words):
    return main([*map(str, words), "--db", str(db)])


@pytest.fixture
def db(tmp_path):
    execute(tmp_path / "r.db", Path(__file__).with_name("version1.sql").read_text())
    return tmp_path / "r.db"


def test_the_list_keeps_the_offset_and_the_name(db, capsys):
    assert rppg(db, "history", "--json") == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert row["started"] == "2026-03-01T23:59:58+05:30"
    assert row["source"] == "=<script>'; DROP TABLE beats"


@pytest.mark.parametrize(
    ("flag", "field", "values"),
    [
        ("--out", "status", ["measuring", "<new>", "absent"]),
        ("--beats", "amplitude", [0.002]),
        ("--events", "kind", ["pulse_low", "too_warm", "pulse_low", "pulse_low"]),
    ],
)
def test_export_keeps_words_of_later_releases(db, flag, field, values):
    out = db.with_suffix(".jsonl")
    assert rppg(db, "history", "export", flag, out) == 0
    assert [json.loads(line)[field] for line in out.read_text().splitlines()] == values


def test_the_report_tells_the_night_and_keeps_names_as_text(db):
    out = db.with_suffix(".html")
    assert rppg(db, "report", "--out", out) == 0
    page = out.read_text()
    assert "<td>Pulse low</td><td>23:59:59</td><td>4 s</td><td>00:00:03</td>" in page
    assert "<td>Nothing recorded</td><td>2 s</td><td>40%</td>" in page
    for text in ("not a medical device", "Synthetic", "&lt;script&gt;", "not cleared", "rolling"):
        assert text in page
    for text in ("<script", "src=", "href=", "url("):
        assert text not in page


def test_delete_needs_consent_and_leaves_no_trace(db, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    assert rppg(db, "history", "delete", 1) == 2
    assert rppg(db, "history", "delete", 1, 9, "--yes") == 2
    assert b"too_warm" in db.read_bytes()
    assert rppg(db, "history", "delete", 1, "--yes") == 0
    for trace in (b"too_warm", b"rolling", b"<script>"):
        assert all(trace not in file.read_bytes() for file in db.parent.iterdir())


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda db: execute(db, "PRAGMA user_version = 99"), "newer rppg"),
        (lambda db: execute(db, "PRAGMA application_id = 0"), "another program"),
        (lambda db: db.write_bytes(db.read_bytes()[:5000]), "damaged"),
        (lambda db: db.write_text("time_s,bpm\n" * 50), "no rppg record"),
    ],
)
def test_an_unusable_file_is_refused_and_untouched(db, spoil, cause):
    spoil(db)
    before = db.read_bytes()
    with pytest.raises(InputError, match=cause):
        connect(db, create=True)
    assert rppg(db, "history") == 2
    assert db.read_bytes() == before


def test_a_migration_happens_whole_or_not_at_all(db, monkeypatch):
    released, step = schema.MIGRATIONS, "ALTER TABLE beats ADD extra"
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step, "nonsense")))
    assert rppg(db, "history") == 2
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step,)))
    with closing(connect(db)) as connection:
        assert connection.execute("SELECT time_s, extra FROM beats").fetchall() == [(0.5, None)]


@pytest.mark.parametrize(
    ("flags", "synthetic", "stored"),
    [
        ([], False, True),
        (["--no-record"], False, False),
        ([], True, False),
        (["--db", "r.db"], True, True),
    ],
)
def test_what_is_stored(tmp_path, monkeypatch, flags, synthetic, stored):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path)
    parser = argparse.ArgumentParser()
    add_outlet_options(parser)
    args = parser.parse_args(flags)
    run = SimpleNamespace(source="", subject="", sensor="", synthetic=synthetic, set_fault=print)
    run.remote = SimpleNamespace(room_name=lambda: "Nursery")
    for outlet in record.open_outlets(settings_from(args), run):
        outlet.close()
    assert (args.db or default_path()).exists() == stored


def test_no_formula_reaches_a_spreadsheet(db):
    execute(db, "UPDATE readings SET reason = '=1+1'")
    assert rppg(db, "history", "export", "--out", db.with_suffix(".csv")) == 0
    assert db.with_suffix(".csv").read_text().count(",'=1+1") == 3


def contents(db):
    with open_store(db) as store:
        first = store.find(1)
        parts = (store.readings, store.beats, store.events, store.acknowledgements, store.sounding)
        (night,) = Journal(store, None, None, real=False).days()
        assert (night.watched_s, night.alert_counts) == (3, {"pulse_low": 1, "too_warm": 1})
        return repr([first, night, store.median_bpm(first), *(list(part(first)) for part in parts)])


def test_a_version_1_record_is_migrated_whole_and_takes_a_new_night(db, capsys):
    def rows():
        with closing(sqlite3.connect(db)) as connection:
            tables = ("recordings", "readings", "beats", "events")
            return [connection.execute(f"SELECT * FROM {table}").fetchall() for table in tables]

    recordings, readings, beats, events = rows()
    connect(db).close()
    roomless = [(*row, None) for row in recordings]
    assert rows() == [roomless, [(*row, None, None) for row in readings], beats, events]

    origin = Origin(
        started=datetime.now(UTC), source="cot", subject="infant", sensor="camera", synthetic=False
    )
    with closing(Recorder(db, origin, print)) as recorder:
        night = Night(recorder.send)
        night.play((FACE, 70), (BODY, 20))
        night.engine.pause()
        night.play((EMPTY, 100))
    out, report = db.with_suffix(".csv"), db.with_suffix(".html")
    assert rppg(db, "history") == rppg(db, "history", "export", "--out", out) == 0
    assert "[alerts paused for 1:40]" in capsys.readouterr().out
    ends = [line.split(",")[-3:-1] for line in out.read_text().splitlines()]
    assert [ends[at] for at in (70, 81, 91)] == [["face", ""], ["body", "absent"], ["none", ""]]
    assert rppg(db, "report", "--out", report) == 0
    page = report.read_text()
    assert "Alerts were paused for 2 min" in page
    assert "<td>The body, without the face</td><td>20 s</td>" in page
    assert page.count("never sounded") == 2  # the missing pulse, and the pause itself


def test_a_version_1_record_that_cannot_be_written_to_is_read_as_it_is(db, monkeypatch):
    before, real = db.read_bytes(), sqlite3.connect
    with monkeypatch.context() as patch:  # a file's mode does not bind root
        patch.setattr(sqlite3, "connect", lambda name, **more: real(name[:-2] + "ro", **more))
        unmigrated = contents(db)
    assert db.read_bytes() == before
    assert unmigrated == contents(db)
