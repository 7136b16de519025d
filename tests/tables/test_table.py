import gzip
import random
from contextlib import suppress

import numpy as np
import pytest

from rppg.errors import InputError
from rppg.tables import Table, TimeAxis
from tests.support import needs

PLAIN = "time_s,ppg\n0.0,1200.5\n0.02,-3.25\n0.04,7\n"
EXPECTED = [[0, 1200.5], [0.02, -3.25], [0.04, 7]]
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
NAN = np.nan


@pytest.fixture
def read(tmp_path):
    """Time and the last column, as rows. They gather in `read.rows` even when reading fails."""

    def read(content):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        read.rows = []
        with Table(tmp_path / "t.csv") as table:
            time = TimeAxis(table.find("time") or table.columns[0], (20, 1000))
            for block in table.blocks([table.find("ppg") or table.columns[-1]], time):
                read.rows += np.column_stack([block.times_s, block.values]).tolist()
        return np.array(read.rows)

    return read


def timed(*cells, label="time"):
    return f"{label};ppg\n" + "".join(f"{cell};1\n" for cell in cells)


FORMS = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    **{code: PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "windows-1252": "Time [µs],PPG\n0,1200.5\n20000,-3.25\n40000,7".encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    **{f"separator {s!r}": PLAIN.replace(",", s) for s in (";", "\t", "|", "   ", ", ", ",\t")},
    "declared": '"sep=:"\n' + PLAIN.replace(",", ":"),
    "decimal comma": EUROPEAN,
    "decimal comma and spaces": EUROPEAN.replace(";", " "),
    "thousands": EUROPEAN.replace("1200", "1.200"),
    "quoted": '"time_s","ppg"\n"0,0","1 200,5"\n"0,02","-3,25"\n"0,04","7"\n',
    "notes": 'time_s,note,ppg\n0,"a, b\nc",1200.5\n0.02,5" tall,-3.25\n0.04,,7\n',
    "titles": "My study, day 2\nRate,50\n2024-01-31\n\n" + PLAIN.upper(),
    "units row": "Time,PPG\nms,mV\n0,1200.5\n20,-3.25\n40,7\n",
    "trailing separators": PLAIN.replace("\n", ",,\n"),
    "no header": PLAIN.partition("\n")[2],
    "line of spaces": PLAIN.replace("0.04", "  \n0.04"),
    "declared, then saved with another": "sep=;\n" + PLAIN,
    "comments": "# made by a logger\n# " + PLAIN.replace("0.04", "# pause\n\n0.04"),
    "joined files": PLAIN.replace("0.04", "time_s,ppg\n0.04"),
    "pandas index": ",time_s,ppg\n0,0.0,1200.5\n1,0.02,-3.25\n2,0.04,7\n",
    "full-width digits": PLAIN.replace("0.0", "\uff10\uff0e\uff10"),
    "typographic minus": PLAIN.replace("-", "\u2212"),
}


@pytest.mark.parametrize("chunk_bytes", [16, 1 << 18])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(read, monkeypatch, form, chunk_bytes):
    monkeypatch.setattr("rppg.tables.text._CHUNK_BYTES", chunk_bytes)
    np.testing.assert_allclose(read(FORMS[form]), EXPECTED)


@pytest.mark.parametrize(
    "content",
    [
        timed(1000, 1020, label="timeMs"),
        timed(704201975160879838, 704201975180879838, label="time [ns]"),
        timed("1.595933810034E12", "1.595933810054E12"),
        timed("23:59:59.99", "00:00:00.01"),
        timed("11:59:59.99 AM", "12:00:00.01 PM"),
        timed("59:59,99", "00:00,01"),
        timed("2024-03-31T01:59:59.99+01:00", "2024-03-31T03:00:00.01+02:00"),
        timed("01/02/2024 23:59:59.99", "02/02/2024 00:00:00.01"),
        timed("01/02/2024 23:59:59.99", "01/03/2024 00:00:00.01"),
        timed("31-Dec-23 23:59:59.99", "1-Jan-24 0:00:00.01"),
    ],
)
def test_every_way_to_write_time(read, content):
    np.testing.assert_allclose(read(content)[:, 0], [0, 0.02], atol=1e-6)


def test_inferred_unit_is_announced(read, caplog):
    read(timed(0, 20, 40))
    assert "read as ms, which gives 50 samples" in caplog.text


def test_missing_cells_are_nan(read):
    rows = read("time_s,ppg\n0,\n1,N/A\n2,inf\n,4\n5\n6,9.9e37\n")
    np.testing.assert_equal(rows, [[0, NAN], [1, NAN], [2, NAN], [NAN, 4], [5, NAN], [6, NAN]])


REFUSALS = {
    "no rows of numbers": "time_s,ppg\n",
    "not a text table": b"PK\x03\x04\x14\x00",
    "line 2: 'abc' in ppg is not a number": "time_s,ppg\n0,abc\n1,2\n2,3\n3,4\n",
    "line 3: '1_0' in ppg": "time_s,ppg\n0,1\n1,1_0\n",
    "line 3: '#DIV/0!' in time_s": "time_s,ppg\n0,1\n#DIV/0!,1\n",
    "line 2: '1,234' in ppg may be a decimal": "time_s\tppg\n0\t1,234\n1\t987\n",
    "line 2: '1.234' in ppg may be a decimal": "time_s;ppg\n0;1.234\n1;987\n",
    "line 2: 4 cells for 2 columns": "time_s,ppg\n0,02,1,5\n0,04,2,5\n",
    "two columns or one": "0,812\n0,79\n",
    "steps of 0.5 but has no unit": timed(0, 0.5),
    "line 3: .* the day or the month": timed("01/02/2024 10:00:00", "03/02/2024 10:00:00"),
    "hours:minutes or minutes:seconds": timed("10:15", "10:16"),
    "both mean 'ppg'": "time_s,PPG,ppg\n0,1,2\n",
    "line 5: a quote": PLAIN + '0.06,"8\n0.08,9\n',
    "line 5: longer than 100,000": PLAIN + "1" * 200_000,
    "more than 1000 columns": ("1.5," * 1001 + "\n") * 3,
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_the_cause(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSALS[message])


@pytest.mark.parametrize(
    ("first", "row"),
    [
        ("#DIV/0!", "{}"),
        ("8l2", "{}"),
        ("about 812", "{}"),
        ("rr\n812ms", "{}"),
        ("x812,good", "{},good"),
        ("about 7,5", "{},5"),
        ("#REF!;#REF!", "{};5"),
    ],
)
def test_a_damaged_first_row_is_no_header_or_title(tmp_path, first, row):
    (tmp_path / "t").write_text("\n".join([first, *map(row.format, (800.5, 830.5, 790.5, 805.5))]))
    line = first.count("\n") + 1
    with Table(tmp_path / "t") as table, pytest.raises(InputError, match=f"line {line}: .* not a"):
        list(table.blocks(table.columns[:1]))


@pytest.mark.parametrize(
    ("first", "row", "label", "rows"),
    [
        ("N/A", "{}", "column 1", 4),
        (",good", "{},good", "column 1", 4),
        ("nan,nan", "{},5", "column 1", 4),
        ("Rate,50", "{},5", "column 1", 3),
        *((label, "{}", label, 3) for label in ("A0", "channel 12", "LED 660", "660nm")),
    ],
)
def test_a_first_row_that_is_missing_or_a_label(tmp_path, first, row, label, rows):
    (tmp_path / "t").write_text("\n".join([first, *map(row.format, (800.5, 830.5, 790.5))]))
    with Table(tmp_path / "t") as table:
        assert table.columns[0].label == label
        assert sum(len(block.values) for block in table.blocks(table.columns[:1])) == rows


def test_words_come_with_their_lines(tmp_path):
    (tmp_path / "t").write_text('time_s,note\n0, mild \n\n1,"a, b"\n2,\n')
    with Table(tmp_path / "t") as table:
        assert list(table.words(table.find("note"))) == [(2, "mild"), (4, "a, b"), (5, "")]


def test_a_line_of_spaces_is_no_sample(read):
    assert read("t_s\n1\n  \n2\n")[:, 1].tolist() == [1, 2]


def long_table(rows):
    return "time_s,ppg\n" + "".join(f"{row / 50},{row}\n" for row in range(rows))


def test_rows_before_a_late_fault_are_kept(read):
    with pytest.raises(InputError, match="line 50002: 'oops' in time_s"):
        read(long_table(50_000) + "oops,1\n")
    assert [row[1] for row in read.rows] == list(range(50_000))


def test_cut_off_gzip_keeps_whole_rows(read):
    data = gzip.compress(long_table(5000).encode())
    with pytest.raises(InputError, match="cut off") as error:
        read(data[: len(data) // 2])
    assert len(read.rows) > 2000
    assert [row[1] for row in read.rows] == list(range(len(read.rows)))
    assert f"line {len(read.rows) + 2};" in str(error.value)


def test_one_column_with_decimal_commas(read):
    assert read("rr_s\n0,812\n1,004\n")[:, 1].tolist() == [0.812, 1.004]


def test_damaged_tables_are_read_or_refused(read):
    rng = random.Random(0)
    samples = [f.encode() if isinstance(f, str) else f for f in FORMS.values()]
    samples.append(timed("01/02/2024 23:59:59.99", "2024-02-02T00:00:00.01+01:00").encode())
    readable = 0
    for _ in range(1500):
        data = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(data) + 1)
            data[start : start + rng.randrange(4)] = rng.choices(b'\0\n\n",;. #:-e9\xff', k=2)
        with suppress(InputError):
            assert not np.isinf(read(data)).any()
            readable += 1
    assert readable > 100


@pytest.mark.parametrize(
    ("name", "time", "unit", "rows", "length_s"),
    [
        ("shimmer/read_test_data.csv", "shimmer_40ac_timestamp_unix_cal", "ms", 90, 1.74),
        ("heartpy/data2.csv", "timer", None, 15000, 128.21),
        ("heartpy/data3.csv", "datetime", None, 68476, 681.898),
        ("polar-sensor-logger/Polar_Sense_PPG.txt", "sensor_timestamp", "ns", 28143, 514.011),
    ],
)
def test_real_exports(name, time, unit, rows, length_s):
    with Table(needs.recording(f"formats/{name}")) as table:
        column = table.find(time)
        blocks = list(table.blocks(table.columns[1:], TimeAxis(column, (20, 1000))))
    assert column.unit == unit
    assert sum(len(block.values) for block in blocks) == rows
    assert blocks[-1].times_s[-1] == pytest.approx(length_s, abs=1e-3)
