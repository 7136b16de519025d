"""Each parser with samples that it accepts, and a way to damage them.

A parser takes bytes and a scratch folder. It may raise its `refusals` and nothing else.
"""

import gzip
import io
import json
import re
import struct
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mobile_viewer import settings as viewer_settings
from rppg.alerts.settings import settings_for
from rppg.capture import open_recording
from rppg.capture.recordings.containers import is_cut_off
from rppg.capture.recordings.folder import read_timestamps
from rppg.comparison.opening import read_reference
from rppg.comparison.readings import read_own_beats, read_readings
from rppg.config import read_config
from rppg.contact.amplitude.models import load_entry
from rppg.contact.sources import open_contact, pmd
from rppg.contact.sources.serial_decoder import SerialDecoder
from rppg.contact.sources.strap import StrapMonitor
from rppg.errors import InputError
from rppg.link import wire
from rppg.link.framing import FrameDecoder, frame
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.mqtt import messages
from rppg.link.mqtt.rooms import RoomTable
from rppg.link.push.message import compose
from rppg.link.push.queue_file import QueueFile
from rppg.link.remote_settings import RemoteSettings
from rppg.link.web.board import Cursor
from rppg.link.web.rooms import RoomsBoard
from rppg.readings import Alert, AlertKind, Status
from rppg.sim.optics.mci import read_mci
from rppg.tables import Table
from rppg.tables.dates import StampParser
from rppg.tables.numbers import CellError
from rppg.variability.beat_files import read_beats, read_json_beats
from rppg.variability.layout import beat_columns
from tests.link.receiver import NIGHT, notice
from tests.sim.optics.cases import THREE_MCI
from tests.support.runs import measuring

_WORD = re.compile(rb'"[^"\n]*"|[\w.+-]+')
_VALUES = [
    *b"0 -1 -0 1e308 -1e308 1e-320 1e999 1e18 NaN Infinity nan inf null true [] {} #N/A".split(),
    *(b"", b'""', b"9" * 30, b"9" * 5000, b"[" * 2000, b'"\\ud800"', b"[[1]]", b"1,234"),
    *(b"99:99:99", b"0001-01-01T00:00:00+23:59", b'"9998-12-31T23:59:59-23:59"', b"2024-02-30"),
    *(text.encode() for text in ("\u00b2", "\u0663", "\u0130", "\u017f", "\u2028")),
]
_MARKS = [bytes([byte]) for byte in b'\0\n\r\t "#,;:.-e9[(\x1f\x7f\x80\xff']


def damaged(data, random):
    """One to four slips, of a word, a byte or a stretch."""
    for _ in range(random.randint(1, 4)):
        start, kind = random.randint(0, len(data)), random.randrange(8)
        end = start + random.choice((0, 1, 1, 4, 40))
        if kind < 3 and (word := _WORD.search(data, start if kind else start // 10)):
            start, end, new = *word.span(), random.choice(_VALUES)
        elif kind == 3:
            new = data[start:end] * random.choice((0, 2, 30))
        elif kind == 4:
            end, new = len(data), b""
        else:
            new = random.choice(_MARKS) if kind == 5 else random.randbytes(end - start)
        data = data[:start] + new + data[end:]
    return data


@dataclass(frozen=True)
class Parser:
    parse: Callable
    samples: list
    refusals: tuple = (InputError,)


def _file(name, read, *samples):
    def parse(data, folder):
        (folder / name).write_bytes(data)
        read(folder / name)

    return Parser(parse, [each.encode() if isinstance(each, str) else each for each in samples])


def _lines(head, row, count=14):
    return head + "".join(f"{row(n)}\n" for n in range(count))


def _assert_rising(times_s):
    assert np.isfinite(times_s).all() and (np.diff(times_s) > 0).all()


def _trace(path):
    with open_recording(path) as source:
        points = list(source)
    _assert_rising([point.time_s for point in points])
    assert np.isfinite([point.levels for point in points]).all()


def _contact(path):
    with open_contact(path) as source:
        parts = list(source)
    _assert_rising(np.concatenate([[], *(part.times_s for part in parts)]))
    assert not any(np.isinf(values).any() for part in parts for values in part.channels.values())


def _beats(path):
    with Table(path) as table:
        if columns := beat_columns(table, None):
            assert np.isfinite(read_beats(table, columns).times_s).all()


def _reference(path):
    assert not np.isinf(read_reference(path).rates(0.0)).any()


def _config(path):
    tables = read_config(path)
    settings_for("infant", tables.get("alerts", {}))
    RemoteSettings({}, tables, {}).room_name()


def _queue(path):
    file = QueueFile(path.parent, "key")
    if notices := file.inherit():
        compose(notices, NIGHT, room=None, synthetic=False)
    file.close()


def _dates(data, _folder):
    parser = StampParser()
    assert not np.isinf([*map(parser.parse, data.decode(errors="replace").split("\n"))]).any()


def _serial(data, _folder):
    decoder = SerialDecoder("serial:test", None, None)
    pushes = (decoder.push(data[n : n + 64], n / 500) for n in range(0, len(data), 64))
    for samples in filter(None, [*(part for push in pushes for part in push), *decoder.restart()]):
        _assert_rising(samples.times_s)
        assert not np.isinf(list(samples.channels.values())).any()


def _polar(data, _folder):
    stream = pmd.PolarStream()
    stream.rates_hz = {pmd.Kind.PPG: 55, pmd.Kind.ACC: 52}
    for packet in data.split(b"||"):
        with suppress(pmd.FrameError):
            for samples in stream.push(pmd.Frame.from_bytes(packet)):
                _assert_rising(samples.times_s)


def _strap(data, _folder):
    monitor = StrapMonitor()
    for second in range(6):
        report = HeartRateMeasurement.from_bytes(data)
        update = monitor.push(second, report.bpm, report.intervals_s, report.contact)
        assert all(0 <= each.quality <= 1 for each in (*update.readings, *update.beats))


def _wire(data, _folder):
    message = wire.Message.from_bytes(data)
    assert wire.Message.from_bytes(message.to_bytes()).sequence == message.sequence


def _framed(data, _folder):
    assert set(FrameDecoder().feed(data)) <= set(_MESSAGES)


def _room(data, _folder):
    board = RoomsBoard(print)
    table = RoomTable(board.change)
    for leaf in ("status", "reading", "recent"):
        table.receive("cot", leaf, data, old=False, now_s=0)
    json.dumps(board.state(Cursor()), allow_nan=False)


def _zipped(**files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.csv"), text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _packet(kind, second, form, body):
    return struct.pack("<BQB", kind, 10**17 + second * 10**8, form) + body


_TRACE = _lines("time_s,red,green,blue\n", lambda n: f"{n / 25},180.5,130,110")
_BVP = _lines("1560279825.00\n64.0\n", lambda n: n % 5 - 0.5)
_ACC = _lines("1560279825,1560279825,1560279825\n32,32,32\n", lambda n: f"{n},2,60")
_BEATS = _lines("time_s,interval_s,amplitude,quality\n", lambda n: f"{n * 0.75},0.75,50{n},0.9")
_INTERVALS = _lines("rr_ms\n", lambda n: 800 + n % 3 * 20)
_JSON_ROWS = _lines("", lambda n: f'{{"time_s":{n},"interval_s":1,"bpm":60,"version":1}}')
_PURE = [{"Timestamp": 10**18 + n * 10**9, "Value": {"pulseRate": 70}} for n in range(3)]
_CONFIG = """[alerts]
acknowledge_s = 120
pulse_low = {limit_bpm = 80.5, delay_s = 5, enabled = true}
[remote]
name = "Cot"
notify = ["none"]
"""
_DEVICE = {"route": "serial", "address": "COM3", "name": "Cot", "baud": 9600}
_EVENTS = [{**notice().to_json(), "id": state, "state": state} for state in ("raised", "cleared")]
_ROOM = {
    **messages.reading_body(measuring(5), [Alert(kind=AlertKind.ABSENT, since_s=1)], NIGHT),
    "state": "online",
    "events": _EVENTS,
}
_MESSAGES = [
    wire.Vitals(status=Status.MEASURING, bpm=72).to_bytes(),
    wire.Wave(samples=(1, -5, 127)).to_bytes(),
    wire.Alerts(alerts=(wire.RaisedAlert(code=1, age_s=300),)).to_bytes(),
    wire.Acknowledge(revision=7).to_bytes(),
]

PARSERS = {
    "trace": _file(
        "t.csv",
        _trace,
        *(_TRACE, _TRACE.encode("utf-16"), gzip.compress(_TRACE.encode(), mtime=0)),
        _lines("A title\nTime;NIR\n", lambda n: f"{n * 40};1.200,5"),
    ),
    "timestamps": _file(
        "timestamps.txt",
        lambda path: _assert_rising(np.unique(read_timestamps(path, 14))),
        _lines("", lambda n: 1.5e9 + n / 25),
        ",".join(str(n / 25) for n in range(14)),
    ),
    "contact table": _file(
        "t.csv",
        _contact,
        _lines("time_ms,ppg,acc_x\n", lambda n: f"{n * 20},{500 + n % 7},0.1", 40),
        _lines("", lambda n: f"{n // 4 * 0.2:.1f} {500 + n % 7}", 60),
        _lines("date;pleth\n", lambda n: f"31.01.2024 10:00:00,{n:02};5{n % 7}"),
        _lines("Sampling rate: 100 Hz\nppg\n", lambda n: n % 7),
        _BVP,
    ),
    "contact zip": _file("t.zip", _contact, _zipped(BVP=_BVP, ACC=_ACC)),
    "beats": _file("t.csv", _beats, _BEATS, _INTERVALS, _lines("", lambda n: n * 0.75)),
    "beats in JSON": _file("t.jsonl", read_json_beats, _JSON_ROWS),
    "own beats": _file("t.csv", read_own_beats, _BEATS),
    "readings": _file(
        "t.csv", read_readings, _lines("time_s,bpm,motion\n", lambda n: f"{n},70.5,mild")
    ),
    "readings in JSON": _file("t.jsonl", read_readings, _JSON_ROWS),
    "reference": _file(
        "t.txt",
        _reference,
        *(_BEATS, _INTERVALS, _lines("1560279835\n1.0\n", lambda n: 70 + n)),
        _lines("Time,PR(bpm)\n", lambda n: f"22:10:{n:02},70"),
        _lines("", lambda row: " ".join(str(60 + n / 30) for n in range(12)), 3),
    ),
    "PURE": _file("t.json", _reference, json.dumps({"/FullPackage": _PURE, "/Image": _PURE})),
    "config": _file("t.toml", _config, _CONFIG),
    "corrections": _file(
        "t.json",
        lambda path: load_entry(path, "adult", "level"),
        (Path(__file__).parents[1] / "contact/amplitude/version1.json").read_bytes(),
    ),
    "mci": _file("t.mci", read_mci, THREE_MCI),
    "viewer settings": _file(
        "t.json", viewer_settings.load, json.dumps({"version": 1, "device": _DEVICE})
    ),
    "queue": _file("key-1.json", _queue, json.dumps({"version": 1, "notices": _EVENTS})),
    "container": _file(
        "video",
        is_cut_off,
        b"\0\0\0\x10ftypisom\0\0\0\0\0\0\0\x01mdat\0\0\0\0\0\0\0\x14data",
        b"RIFF\x04\0\0\0AVI RIFF\x04\0\0\0AVIX",
        b"\x1a\x45\xdf\xa3\x81\0\x18\x53\x80\x67\xff\x1f\x43\xb6\x75\x82ab",
    ),
    "dates": Parser(
        _dates,
        [b"2024-01-31T23:59:59.9+01:00\n1-Feb-24 0:00:01 AM", b"01/02/2024 10:00:00\n59:59,9"],
        (CellError,),
    ),
    "serial": Parser(
        _serial,
        [
            _lines("millis,red,ir\n", lambda n: f"{n * 20},48{n % 9},51{n % 7}", 160).encode(),
            _lines("boot 1\n", lambda n: f"t={n * 20}, ir=51{n % 7}", 160).encode(),
            _lines("", lambda n: f"51{n % 7}", 400).encode(),
        ],
    ),
    "Polar packets": Parser(
        _polar,
        [
            b"||".join(
                _packet(kind, n, *form)
                for n in range(4)
                for kind, form in ((1, (0x80, bytes(12) + b"\2\4abcd")), (2, (1, bytes(30))))
            )
        ],
    ),
    "Polar settings": Parser(
        lambda data, _folder: pmd.choose_settings(data),
        [bytes.fromhex("00 02 3700 8700 01 01 1600 04 01 04")],
        (pmd.FrameError,),
    ),
    "heart rate": Parser(_strap, [bytes.fromhex("16 48 5503"), bytes.fromhex("19 4800 0100 5503")]),
    "wire": Parser(_wire, _MESSAGES),
    "framing": Parser(_framed, [b"".join(map(frame, _MESSAGES))], ()),
    "MQTT": Parser(
        _room, [messages.encode(messages.Sender(name="cot", run="1", synthetic=False), _ROOM)], ()
    ),
}
