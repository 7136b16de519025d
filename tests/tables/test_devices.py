"""Files as devices write them give the right value, or advice that leads to it."""

import json
import re
import struct
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from rppg import InputError, analyze_hrv, compare
from rppg.contact.sources import open_contact
from rppg.contact.sources.source import joined
from rppg.tables import Table

WAVE = np.rint(9000 + 200 * np.sin(2 * np.pi * 1.2 * np.arange(600) / 100)).astype(int).tolist()
RR = np.rint(860 + 25 * np.random.default_rng(1).standard_normal(120)).astype(int)
ENDS_MS = np.cumsum(RR)
START = datetime(2025, 3, 4, 21, 15, tzinfo=UTC)
BPM = [round(70 + 12 * np.sin(second / 9)) for second in range(90)]


def rows(header, row, values=WAVE):
    return header + "".join(f"{row(n, value)}\n" for n, value in enumerate(values))


def at(seconds, form="%Y-%m-%d %H:%M:%S.%f"):
    return (START + timedelta(seconds=float(seconds))).strftime(form)


def opensignals(*sensors):
    ports = [f"A{n + 1}" for n in range(len(sensors))]
    about = {"sensor": sensors, "column": ["nSeq", "I1", *ports], "sampling rate": 100}
    header = f"# OpenSignals Text File Format\n# {json.dumps({'a': about})}\n# EndOfHeader\n"
    return rows(
        header, lambda n, v: f"{n % 16}\t0\t" + f"{n * n % 7}\t" * len(ports[1:]) + f"{v}\t"
    )


def hrm(interval, values):
    about = f"[Params]\nDate=20250304\nStartTime=21:15:00.0\nInterval={interval}\n\n"
    return rows(f"{about}[IntTimes]\n0\t0\t0\n\n[HRData]\n", lambda _, v: v, values)


def ppi(back_s, blocked=None):
    return rows(
        "Phone timestamp;PP-interval [ms];error estimate [ms];blocker;contact;contact;hr [bpm]\n",
        lambda n, v: (
            f"{at(ENDS_MS[n] / 1000 - back_s * (n > 60))};{v};6;{int(n == blocked)};1;1;70"
        ),
        RR,
    )


@pytest.fixture
def save(tmp_path):
    def save(content, name="file.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


BIOPAC = "a.acq\n10 msec/sample\n2 channels\nECG100C\nmV\nPPG100C\nVolts\n"
WAVES = {
    "opensignals": opensignals("ECG", "BVP"),
    "opensignals raw": opensignals("RAW"),
    "biopac": rows(
        f"{BIOPAC}min\tCH1\tCH2\t\n\t600\t600\t\n", lambda n, v: f"{n / 6000:.3f}\t{n % 7}\t{v}\t"
    ),
    "biopac untimed": rows(f"{BIOPAC}CH1,CH2,\n600,600,\n", lambda n, v: f"{n % 7},{v},"),
    "emotibit": rows(
        "LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,TypeTag,ProtocolVersion,PI\n",
        lambda n, v: f"{1741122900 + n / 100},{10 * n},{n // 3},3,PI,1,{v}",
    ),
    "emotibit resaved": rows(
        'sep=;\n"PG";"EmotiBitTimestamp";"PacketNumber"\n', lambda n, v: f"{v};{10 * n};{n // 3}"
    ),
    "emotibit card": rows(
        "", lambda n, v: f"{10 * n},{n},1,PG,1,100,{v}\n{10 * n},{n},1,EA,1,100,3"
    ),
    "micros wrap": rows("micros,ir\n", lambda n, v: f"{(10_000 * (n - 400)) % 2**32},{v}"),
    "16-bit wrap": rows("millis,ir\n", lambda n, v: f"{(10 * (n - 400)) % 2**16},{v}"),
    "labelled": rows("Starting...\n", lambda n, v: f"millis={10 * n}, IR={v}, Avg BPM=70"),
    "a value a line": rows("", lambda n, v: f">millis:{10 * n}\n>ir:{v}"),
    "stamped monitor": rows("", lambda n, v: f"{at(n / 100)[11:23]} -> {v}"),
    "stamped labels": rows("", lambda n, v: f"{at(n / 100)[11:23]} -> IR={v}, BPM=70"),
    "titled counter": rows("Sampling rate: 100 Hz\ntime,ppg\n", lambda n, v: f"{n},{v}"),
}


def assert_is_the_wave(path, **options):
    with open_contact(path, **options) as source:
        samples = joined(list(source))
    assert [values.tolist() for values in samples.channels.values()] == [WAVE]
    assert samples.times_s == pytest.approx(np.arange(len(WAVE)) / 100, abs=1e-4)


@pytest.mark.parametrize("layout", WAVES)
def test_a_wave_needs_no_flag(save, layout):
    assert_is_the_wave(save(WAVES[layout]))


@pytest.mark.parametrize(
    ("text", "advice", "options"),
    [
        (rows("Init\n", lambda _, v: f"IR={v}, BPM=71.00"), "--rate", {"rate_hz": 100}),
        (rows("", lambda n, v: f"{n % 16},0,{v}"), "--rate", {"rate_hz": 100}),
        (rows("time,ppg\n", lambda n, v: f"{n},{v}"), "--rate", {"rate_hz": 100}),
        (rows("time_s,ppg\n", lambda n, v: f"{n % 300 / 100},{v}"), "--rate", {"rate_hz": 100}),
        (rows("", lambda n, v: f"{5000 + n}\t{v}"), "--rate", {"rate_hz": 100}),
        (rows("time_s,ppg\n", lambda _, v: f"5,{v}"), "--rate", {"rate_hz": 100}),
        (opensignals("RAW", "RAW"), r"--columns ppg=N.*\(3, 4\)", {"columns": "ppg=4"}),
        (opensignals("RAW", "RAW"), r"RAW \[A2\]", {"columns": "ppg=A2"}),
    ],
    ids=["labelled", "counter", "rows", "reset", "late counter", "stuck", "number", "port"],
)
def test_advice_about_a_wave_leads_to_it(save, text, advice, options):
    with pytest.raises(InputError, match=advice):
        assert_is_the_wave(save(text))
    assert_is_the_wave(save(text), **options)


def test_an_emotibit_folder_gives_its_pulse_and_its_movement(tmp_path, save):
    for tag in ("PG", "PI", "AX", "AY", "AZ", "EA"):
        save(WAVES["emotibit"].replace("PI", tag), f"walk_{tag}.csv")
    with open_contact(tmp_path) as source:
        channels = joined(list(source)).channels
    assert list(channels) == ["green", "acc_x", "acc_y", "acc_z"]
    assert channels["acc_z"][:500] == pytest.approx(WAVE[:500])


@pytest.mark.parametrize("text", ["# OpenSignals\n# {\n1\n", "[Params]\nVersion=106\n", BIOPAC])
def test_a_cut_header_is_named(save, text):
    with pytest.raises(InputError, match="is not whole"):
        assert_is_the_wave(save(text))


def assert_are_the_beats(path, **options):
    result = analyze_hrv(path, correct=False, **options)
    assert result.mean_bpm == pytest.approx(60_000 / RR.mean(), abs=0.1)
    assert result.rmssd_ms == pytest.approx(np.sqrt(np.mean(np.diff(RR) ** 2)), abs=0.7)


BEATS = {
    "hrm": hrm(238, RR),
    "one line": ",".join(map(str, RR)),
    "a printed list": str(RR.tolist()),
    "decimal commas": "RR\n" + ";".join(f"{v / 1000}".replace(".", ",") for v in RR),
    "ppi": ppi(1),
    "ppi, a packet back": ppi(4),
    "units": rows("time_s;rr_ms\n", lambda n, v: f"{1 + ENDS_MS[n] / 1000:.3f};{v}", RR),
    "any clock": rows("date,rr\n", lambda n, v: f"{at(ENDS_MS[n] / 1000)[:19]},{v}", RR),
}


@pytest.mark.parametrize("layout", BEATS)
def test_beats_need_no_flag(save, layout):
    assert_are_the_beats(save(BEATS[layout]))


@pytest.mark.parametrize("body", ["1.062;1062\n", "1.062;1.062\n2.100;1.038\n"])
def test_the_unit_settles_a_decimal_mark_in_the_shortest_table(save, body):
    with Table(save(f"time_s;rr_ms\n{body}")) as table:
        assert [table.preview(each)[0] for each in table.columns] == [1.062, 1062]


def test_an_interval_that_the_sensor_disowns_is_lost(save):
    whole, blocked = (analyze_hrv(save(ppi(0, row)), correct=False) for row in (None, 30))
    assert whole.missing_share == 0 < blocked.missing_share


PEAKS = rows("rpeaks\n0\n", lambda _, v: v // 2, ENDS_MS)


@pytest.mark.parametrize(
    ("text", "advice", "options"),
    [
        (PEAKS, "--rate HZ", {"rate_hz": 500}),
        (PEAKS, "--rate HZ", {"rate_hz": 500, "kind": "beats"}),
        (rows("0\n", lambda _, v: v, ENDS_MS), "1000 for milliseconds", {"rate_hz": 1000}),
        (rows("", lambda n, v: f"{v / 1000},{n * n % 7}", ENDS_MS), "--kind", {"kind": "beats"}),
        (ppi(3600), "--kind intervals", {"kind": "intervals"}),
        (
            rows("time_s,height\n", lambda n, v: f"{v / 1000},{90 + n % 5}", ENDS_MS),
            "--kind beats",
            {"kind": "beats"},
        ),
    ],
    ids=["samples", "samples as beats", "milliseconds", "two columns", "clock set back", "heights"],
)
def test_advice_about_beats_leads_to_them(save, text, advice, options):
    with pytest.raises(InputError, match=advice):
        analyze_hrv(save(text))
    assert_are_the_beats(save(text), **options)


def polled(step_ms, header, row):
    ticks = np.arange(ENDS_MS[0], ENDS_MS[-1], step_ms)
    latest = RR[np.searchsorted(ENDS_MS, ticks, side="right") - 1]
    return rows(header, lambda n, v: row(ticks[n] / 1000, v), latest)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            rows("timestamp,value\n", lambda n, v: f"{1.7e9 + n + n * n % 7 / 300},{v}", BPM),
            "rates",
        ),
        (rows("time,value\n", lambda n, v: f"{at(n + n * n % 7 / 300)},{v}", BPM), "rates"),
        (hrm(5, BPM), "holds rates"),
        (polled(520, "date,rr\n", lambda s, v: f"{at(s)[:19]},{v}"), "fixed pace"),
        (polled(1000, "time_s,rr\n", lambda s, v: f"{s},{v}"), "fixed pace"),
        (polled(400, "rr\n", lambda _, v: v), "fixed pace"),
    ],
    ids=["unix", "dated", "hrm", "repeats", "misses", "untimed repeats"],
)
def test_a_log_is_not_a_list_of_beats(save, text, cause):
    with pytest.raises(InputError, match=cause):
        analyze_hrv(save(text))


def test_a_log_of_rates_is_refused_even_as_beats(save):
    with pytest.raises(InputError, match="holds rates"):
        analyze_hrv(save(rows("", lambda n, v: f"{n + n * n % 7 / 300},{v}", BPM)), kind="beats")


def test_lost_packets_are_not_taken_for_a_paced_log(save):
    kept = [(end // 1000, v) for end, v in zip(ENDS_MS, RR, strict=True) if end // 1000 % 8]
    path = save(rows("time_s,rr_ms\n", lambda _, row: f"{row[0]},{row[1]}", kept))
    assert analyze_hrv(path).mean_bpm == pytest.approx(60_000 / RR.mean(), abs=0.5)


def fit(intervals_ms=()):
    crc = pytest.importorskip("fitdecode.utils").compute_crc
    since_1989 = int(START.timestamp()) - 631_065_600
    body = struct.pack("<BBBHB6B", 0x40, 0, 0, 20, 2, 253, 4, 0x86, 3, 1, 2)
    body += b"".join(struct.pack("<BIB", 0, since_1989 + n, v) for n, v in enumerate(BPM))
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 4, 0x84)
    body += b"".join(struct.pack("<BHH", 1, v, 0xFFFF) for v in intervals_ms)
    data = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return data + struct.pack("<H", crc(data))


@pytest.fixture
def readings(save):
    return save(rows("time_s,bpm,status\n", lambda n, v: f"{n},{v},measuring", BPM), "ours.csv")


def assert_agrees(readings, reference, **options):
    overall = compare(readings, reference, **options).overall
    assert (overall["points"], overall["mae_bpm"]) == (len(BPM), 0)


def test_fit(save, readings):
    assert_are_the_beats(save(fit(RR), "a.fit"))
    assert_agrees(readings, save(fit(), "a.FIT"), start=START)
    with pytest.raises(InputError, match="no beat intervals"):
        analyze_hrv(save(fit(), "a.fit"))
    with pytest.raises(InputError, match="not a whole FIT"):
        analyze_hrv(save(fit(RR)[:-40], "a.fit"))


def health(seconds, value, kind="HeartRate"):
    return (
        f' <Record type="HKQuantityTypeIdentifier{kind}" unit="count/min" '
        f'startDate="{at(seconds)[:19]} +0000" value="{value}"/>\n'
    )


HEALTH = rows(
    '<?xml version="1.0"?>\n<HealthData locale="en_GB">\n',
    lambda n, v: health(n, v) + health(n, 50, "RestingHeartRate"),
    BPM,
)
OXIMETER = "Time,Oxygen Level,Pulse Rate,Motion,O2 Reminder,PR Reminder\n"
REFERENCES = {
    "vihealth.csv": rows(OXIMETER, lambda n, v: f"{at(n, '%X %b %d %Y')},97,{v},0,0,0", BPM),
    "o2ring.csv": rows(OXIMETER, lambda n, v: f"{at(n, '%I:%M:%S%p %b %d, %Y')},97,{v},0,0,0", BPM),
    "emay.csv": rows(
        "Date,Time,SpO2(%),PR(bpm)\n", lambda n, v: f"3/4/2025,{at(n, '%X')},97,{v}", BPM
    ),
    "polar.hrm": hrm(1, BPM),
    "export.xml": HEALTH,
    "health.csv": rows(
        "sep=,\ntype,unit,creationDate,startDate,value\n",
        lambda n, v: f"HeartRate,count/min,{at(999)},{at(n)},{v}\nStepCount,count,,{at(n)},99",
        BPM,
    ),
    "auto.csv": rows(
        "Date/Time,Heart Rate [Min] (count/min),Heart Rate [Avg] (count/min)\n",
        lambda n, v: f"{at(n)},50,{v}",
        BPM,
    ),
    "fitabase.csv": rows(
        "Id,Time,Value\n", lambda n, v: f"7,3/4/2025 {at(n, '%I:%M:%S %p')},{v}", BPM
    ),
    "takeout.csv": rows(
        "timestamp,beats per minute\n", lambda n, v: f"{at(n, '%Y-%m-%dT%XZ')},{v}", BPM
    ),
    "archive.json": json.dumps(
        [{"dateTime": at(n, "%m/%d/%y %X"), "value": {"bpm": v}} for n, v in enumerate(BPM)]
    ),
    "api.json": json.dumps(
        {
            "activities-heart-intraday": {
                "dataset": [{"time": at(n, "%X"), "value": v} for n, v in enumerate(BPM)]
            }
        }
    ),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_a_reference_is_read_with_its_clock(save, readings, name):
    assert_agrees(readings, save(REFERENCES[name], name), start=START)


def test_a_diary_asks_when_the_readings_began(tmp_path, readings):
    with zipfile.ZipFile(path := tmp_path / "export.zip", "w") as archive:
        archive.writestr("apple_health_export/export.xml", HEALTH + health(-4e7, 99))
    for offset_s in (None, "auto"):
        with pytest.raises(InputError, match="--start"):
            compare(readings, path, offset_s=offset_s)
    assert_agrees(readings, path, start=START)


@pytest.mark.parametrize("header", ["SPO2,PULSE\n", ""])
def test_advice_about_untimed_rates_leads_to_them(save, readings, header):
    path = save(rows(header, lambda _, v: f"97,{v}" if header else v, BPM), "theirs.csv")
    with pytest.raises(InputError, match="--rate 1") as refusal:
        compare(readings, path)
    assert_agrees(readings, path, rate_hz=float(re.findall(r"--rate (\d+)", str(refusal.value))[0]))


def test_a_reference_of_sample_numbers_asks_for_their_rate(save, readings):
    with pytest.raises(InputError, match="--rate HZ"):
        compare(readings, save(PEAKS, "peaks.csv"))
    bias = compare(readings, save(PEAKS, "peaks.csv"), rate_hz=500).overall["bias_bpm"]
    assert abs(bias) < 3
