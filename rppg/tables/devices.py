"""The layouts of devices and apps, each rewritten as a plain table.

To add one, give `_DEVICES` a pattern that its first lines match, and a function from its lines to
a table's. Where it can, that gives a line for a line, so that messages name the right one.
"""

import csv
import json
import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from itertools import chain, islice

from rppg.errors import InputError
from rppg.tables.loose import loose_layout
from rppg.tables.rows import split_line
from rppg.tables.text import Lines, check_held

Rewrite = Callable[[Iterator[str]], Iterator[str]]

_MARKED_LINES = 5
_CHUNK_LINES = 5000
_HRM_INTERVALS = 238
"""In place of the seconds between rates, this says that every beat is listed."""
_EMOTIBIT_SIGNALS = {
    "PG": "green",
    "PI": "ir",
    "PR": "red",
    "HR": "bpm",
    "BI": "ibi_ms",
    "AX": "acc_x",
    "AY": "acc_y",
    "AZ": "acc_z",
}
_APPLE_RATE = re.compile(r"(HKQuantityTypeIdentifier)?HeartRate")


def _opensignals(lines: Iterator[str]) -> Iterator[str]:
    next(lines)
    devices = sorted(json.loads(next(lines)[1:]).values(), key=lambda d: d.get("position", 0))
    labels: list[str] = []
    for device in devices:
        ports = device["column"][-len(device["sensor"]) :]
        sensors = list(device["sensor"])
        if len(moving := [i for i, s in enumerate(sensors) if s in ("ACC", "XYZ")]) == 3:
            for index, axis in zip(moving, "xyz", strict=True):
                sensors[index] = f"acc_{axis}"
        labels += [f"digital [{port}]" for port in device["column"][: -len(ports)]]
        labels += [f"{sensor} [{port}]" for sensor, port in zip(sensors, ports, strict=True)]
    yield f"# sample rate: {float(devices[0]['sampling rate'])}"
    yield "\t".join(labels)
    yield from lines


def _biopac(lines: Iterator[str]) -> Iterator[str]:
    """A name and a unit for each channel; then, if they were exported, headings and counts."""
    _, step, count = islice(lines, 3)
    step_ms = float(step.split()[0].replace(",", ".")) * (1 if "msec" in step else 1000)
    names = list(islice(lines, 2 * int(count.split()[0])))[::2]
    below = list(islice(lines, 3))
    separator = next((mark for mark in "\t;," if mark in below[0]), "\t")
    width = len(below[-1].rstrip(separator).split(separator))
    # Its times are rounded to a few digits, so the stated rate is the better clock.
    labels = ["index"] * (width > len(names)) + [f'"{name.strip()}"' for name in names]
    if "CH" in below[0]:
        below[0] = ""
        if re.fullmatch(r"[\d\s]+", below[1].replace(separator, " ").replace("samples", "")):
            below[1] = ""
    yield f"# sample rate: {1000 / step_ms:.6f}"
    yield from [""] * (1 + 2 * len(names))
    yield separator.join(labels)
    yield from chain(below, lines)


def _header(lines: Iterator[str], mark: str) -> tuple[list[str], str]:
    """The labels and the separator, which a spreadsheet may have changed."""
    header = next(line for line in lines if mark in line.lower())
    separator = max(",;\t", key=header.count)
    return split_line(header, separator), separator


def _emotibit(lines: Iterator[str]) -> Iterator[str]:
    """One signal, as its parser saves it."""
    labels, separator = _header(lines, "emotibittimestamp")
    names = {**_EMOTIBIT_SIGNALS, "EMOTIBITTIMESTAMP": "time_ms"}
    if {"HR", "BI", "LocalTimestamp"} & set(labels) > {
        "LocalTimestamp"
    }:  # set against other clocks
        names = {**_EMOTIBIT_SIGNALS, "LOCALTIMESTAMP": "time_s"}
    yield separator.join(names.get(each.upper(), f"packet [{each}]") for each in labels)
    yield from lines


def _emotibit_card(lines: Iterator[str]) -> Iterator[str]:
    """Packets of every signal, as on its memory card."""
    yield "time_ms,green"
    for cells in (line.split(",") for line in lines):
        if cells[3:4] == ["PG"]:
            yield from (f"{cells[0]},{value}" for value in cells[6:])


def _polar_hrm(lines: Iterator[str]) -> Iterator[str]:
    about: dict[str, str] = {}
    while (line := next(lines).strip()) != "[HRData]":
        key, _, value = line.partition("=")
        about.setdefault(key, value)
    values = (line.split()[0] for line in iter(lambda: next(lines, "").strip(), ""))
    if (step_s := int(about["Interval"])) == _HRM_INTERVALS:
        yield from chain(["rr_ms"], values)
        return
    clock = about["StartTime"].partition(".")[0]
    start = datetime.strptime(f"{about['Date']} {clock}", "%Y%m%d %H:%M:%S")
    yield "time,bpm"
    yield from (f"{start + timedelta(seconds=n * step_s)},{bpm}" for n, bpm in enumerate(values))


def _polar_ppi(lines: Iterator[str]) -> Iterator[str]:
    """The sensor sets `blocker` on an interval that movement has spoilt."""
    labels, separator = _header(lines, "blocker")
    yield separator.join(labels)
    labels = [label.lower() for label in labels]
    interval = next(i for i, label in enumerate(labels) if label.startswith("pp-interval"))
    blocker = labels.index("blocker")
    for line in lines:
        cells = split_line(line, separator)
        if cells[blocker : blocker + 1] in (["1"], ["true"]):
            cells[interval] = ""
            yield separator.join(cells)
        else:
            yield line


def _apple_xml(lines: Iterator[str]) -> Iterator[str]:
    """Health writes each record on a line of its own."""
    records = (line for line in lines if "HeartRate" in line and "<Record " in line)
    return _apple_rates(dict(re.findall(r' (\w+)="([^"]*)"', line)) for line in records)


def _apple_table(lines: Iterator[str]) -> Iterator[str]:
    labels, separator = _header(lines, "startdate")
    yield from _apple_rates(csv.DictReader(lines, labels, delimiter=separator))


def _apple_rates(records: Iterator[dict[str, str]]) -> Iterator[str]:
    """Every kind of record is in one list, device after device."""
    rates = {
        record["startDate"]: record["value"]
        for record in records
        if _APPLE_RATE.fullmatch(record.get("type") or "HeartRate")
        and record.get("unit", "count/min") == "count/min"
    }
    yield "time\tbpm"
    is_sortable = all(stamp[:4].isdigit() for stamp in rates)
    yield from (f"{stamp}\t{rates[stamp]}" for stamp in (sorted(rates) if is_sortable else rates))


def _apple_averages(lines: Iterator[str]) -> Iterator[str]:
    """Apps that export Health give the least, the most and the mean of each span."""
    header = re.sub(r"(Heart Rate )?\[?Avg\]? \((count/min|bpm)\)", "bpm", next(lines))
    yield re.sub(r"Heart Rate \[(Min|Max)\]", r"\1", header)
    yield from lines


def _fitabase(lines: Iterator[str]) -> Iterator[str]:
    """Its dates have the month first."""
    yield "id,time,bpm"
    for line in islice(lines, 1, None):
        yield re.sub(r",(\d\d?)/(\d\d?)/(\d{4}) ", r",\3-\1-\2 ", line)


def _vihealth(lines: Iterator[str]) -> Iterator[str]:
    """Some versions leave the comma of `Mar 04, 2025` unquoted."""
    return (re.sub(r"( [A-Za-z]{3} \d\d?), (\d{4})", r"\1 \2", line) for line in lines)


_DEVICES: dict[str, tuple[str, Rewrite]] = {
    "OpenSignals": (r"# OpenSignals.*\n# *\{", _opensignals),
    "Biopac": (r".*\n[\d.,]+ m?sec/sample\s*\n\d+ channels?", _biopac),
    "EmotiBit": (r"(?i)(.*\n)*.*EmotiBitTimestamp", _emotibit),
    "EmotiBit card": (r"(\d+,\d+,\d+,[A-Z][A-Z\d%],\d,\d+\b.*\n){3}", _emotibit_card),
    "Polar .hrm": (r"\s*\[Params\]", _polar_hrm),
    "Polar PPI": (r"(?i)(.*\n)*(?=.*PP-interval)(?=.*blocker)", _polar_ppi),
    "Apple Health": (r"(.*\n)*\s*<(!DOCTYPE )?HealthData", _apple_xml),
    "Apple Health table": (r"(sep=.\n)?(?=.*\bstartDate\b)(?=.*\bvalue\b)", _apple_table),
    "Fitbit (Fitabase)": (r"Id,Time,Value\n", _fitabase),
    "Health Auto Export": (r"Date.*Avg\]? \((count/min|bpm)\)", _apple_averages),
    "ViHealth": (r"Time,.*Pulse Rate.*,Motion", _vihealth),
}


def rewrite_for(head: list[str]) -> tuple[str, Rewrite] | None:
    """The layout that these first lines are in, unless they are a plain table's."""
    start = "".join(f"{line[:2000]}\n" for line in head[:_MARKED_LINES])
    for device, (mark, rewrite) in _DEVICES.items():
        if re.match(mark, start):
            return device, rewrite
    return ("list", loose) if (loose := loose_layout(head)) else None


def rewritten(
    chunks: Iterator[Lines], device: str, rewrite: Rewrite, name: str, *, held: bool
) -> Iterator[Lines]:
    """As for any file, the lines before a fault are delivered before it is raised."""
    chunk, fault = Lines(1, []), None
    try:
        for line in rewrite(text for each in chunks for text in each.texts):
            chunk.texts.append(line)
            if len(chunk.texts) == _CHUNK_LINES:
                yield chunk
                chunk = Lines(chunk.first + _CHUNK_LINES, [])
                if held:
                    check_held(chunk.first - 1, name)
    except InputError as error:
        fault = error
    # RuntimeError is what a generator makes of lines that run out.
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RuntimeError,
        csv.Error,
    ):
        fault = InputError(f"{name} starts as a {device} file but is not whole; export it again")
    if chunk.texts:
        yield chunk
    if fault:
        raise fault
