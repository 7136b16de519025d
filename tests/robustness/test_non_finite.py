"""NaN and infinity reach no output, whatever comes in."""

import json
import math
import re
import sqlite3
import sys
from contextlib import closing
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rppg.cli import main
from rppg.link import wire
from rppg.link.mqtt import messages
from rppg.link.publisher import HeartRatePublisher, Publisher
from rppg.link.web.board import Cursor
from rppg.link.web.monitor import About, MonitorBoard
from rppg.readings import Beat, Update, WavePoint
from rppg.record.recorder import Origin, Recorder
from rppg.results.summary import Tally
from rppg.results.tables import BEATS, READINGS, TableWriter
from rppg.sim import Heart
from rppg.sim.worn import wristband
from tests.link.receiver import NIGHT
from tests.support.runs import measuring
from tests.support.watching import skin_colour
from tests.support.worn import AXES, clock

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

EXTREMES = [math.nan, math.inf, -math.inf, sys.float_info.max, -1e160, 1e30, 1e-160, 5e-324, 0.0]
NUMBERS = st.sampled_from(EXTREMES) | st.floats()
ORIGIN = Origin(started=NIGHT, source="", subject="adult", sensor="camera", synthetic=True)


def assert_finite(text):
    assert text
    assert not re.search(r"\b(nan|inf|infinity)\b", text, re.IGNORECASE)


def update_of(number):
    """The number in every field that is measured. Times are checked where they come in."""
    fields = dict.fromkeys(("bpm", "quality", "estimate_bpm", "breaths_per_min"), number)
    return Update(
        readings=(measuring(1.0, **fields),),
        beats=(Beat(time_s=0.5, interval_s=number, amplitude=number, quality=number),),
        wave=tuple(WavePoint(n / 30, number * (-1) ** n) for n in range(30)),
    )


def written(name, table):
    def write(update, folder):
        with closing(TableWriter(folder / name, table)) as writer:
            writer.send(update)
        return (folder / name).read_text()

    return write


def summarised(update, _folder):
    tally = Tally()
    tally.add(update)
    return json.dumps(asdict(tally.summary()))


def stored(update, folder):
    with closing(Recorder(folder / "r.db", ORIGIN, print)) as recorder:
        recorder.send(update)
    with closing(sqlite3.connect(folder / "r.db")) as database:
        rows = [database.execute(f"SELECT * FROM {t}").fetchall() for t in ("readings", "beats")]
    assert all(rows)
    return repr(rows)


def on_the_wire(update, _folder):
    sent = Publisher(synthetic=True, acknowledge=print).messages(update)
    measurement = HeartRatePublisher().measurement(update)
    received = [wire.Message.from_bytes(message.to_bytes()) for message in sent]
    return repr([*received, measurement.from_bytes(measurement.to_bytes())])


def on_the_web(update, _folder):
    board = MonitorBoard(About(title="", synthetic=True, still=False), print)
    board.send(update)
    return json.dumps(board.state(Cursor()))


def on_mqtt(update, _folder):
    sender = messages.Sender(name="cot", run="1", synthetic=True)
    return messages.encode(sender, messages.reading_body(update.readings[0], (), NIGHT)).decode()


OUTPUTS = {
    "readings.csv": written("r.csv", READINGS),
    "readings.jsonl": written("r.jsonl", READINGS),
    "beats.csv": written("b.csv", BEATS),
    "beats.jsonl": written("b.jsonl", BEATS),
    **{each.__name__: each for each in (summarised, stored, on_the_wire, on_the_web, on_mqtt)},
}


@pytest.mark.parametrize("name", OUTPUTS)
def test_no_outlet_passes_them_on(tmp_path, name):
    def check(number):
        assert_finite(OUTPUTS[name](update_of(number), tmp_path))

    for number in EXTREMES:
        check = example(number)(check)
    settings(deadline=None, derandomize=True, max_examples=10)(given(st.floats())(check))()


@pytest.mark.parametrize("command", ["analyze", "contact"])
def test_no_input_makes_them(tmp_path, capsys, command):
    times_s = clock(10, 30)
    if command == "analyze":
        channels = dict(zip(("r", "g", "b"), skin_colour(times_s, Heart(70)).T, strict=True))
    else:
        channels = {n: v for n, v in wristband(times_s, Heart(70)).items() if n in ("green", *AXES)}
    source, out, beats = tmp_path / "in.csv", tmp_path / "out.jsonl", tmp_path / "beats.csv"

    @settings(deadline=None, derandomize=True, max_examples=15)
    @example(1e160, "scale", 2)
    @example(sys.float_info.max, "burst", 0)
    @given(NUMBERS, st.sampled_from(["scale", "burst", "first"]), st.integers(0, 2))
    def check(number, how, column):
        values = np.column_stack(list(channels.values()))
        if how == "scale":
            with np.errstate(all="ignore"):
                values[90:, column] *= number
        elif how == "burst":
            values[150:180:2, column], values[151:180:2, column] = number, -number
        else:
            values[0, column] = number
        table, header = np.column_stack([times_s, values]), ",".join(["time_s", *channels])
        np.savetxt(source, table, delimiter=",", header=header, comments="")
        assert main([command, str(source), "--json", "--out", str(out), "--beats", str(beats)]) == 0
        for text in (capsys.readouterr().out, out.read_text(), beats.read_text()):
            assert_finite(text)

    check()


@pytest.mark.parametrize("change", ["recordings SET duration_s", "readings SET bpm"])
def test_an_infinity_in_a_record_is_damage(tmp_path, capsys, change):
    stored(update_of(70.0), tmp_path)
    with closing(sqlite3.connect(tmp_path / "r.db")) as database:
        database.executescript(f"UPDATE {change} = 1e999")
    assert main(["report", "--db", str(tmp_path / "r.db"), "--out", str(tmp_path / "r.html")]) == 2
    assert "damaged" in capsys.readouterr().err
