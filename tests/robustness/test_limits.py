"""Limits on the size of files. Those on message rates are tested with each link."""

import gzip
import struct
import zlib

import pytest

from rppg.cli import main
from rppg.errors import InputError
from rppg.tables import Table
from tests.support.runs import TIMEOUT_S, started

HEAD = b"time_s,ppg\n"


@pytest.fixture
def refusal(tmp_path, capsys, monkeypatch):
    def run(command, name, content):
        monkeypatch.chdir(tmp_path)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        assert main(command.split()) == 2
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr("rppg.tables.archive.MAX_UNPACKED_BYTES", 1 << 21)


def rows(count):
    return b"".join(b"%d,%d\n" % (n, hash((n, n))) for n in range(count))


def test_an_oversized_gzip_is_refused_before_any_row(tmp_path, small_limit):
    (tmp_path / "t.gz").write_bytes(gzip.compress(HEAD + b"0,1\n" * 10**6))
    with pytest.raises(InputError, match="unpacks to more than"):
        Table(tmp_path / "t.gz")


def test_one_that_was_not_foreseen_is_stopped_at_the_limit(tmp_path, small_limit, monkeypatch):
    monkeypatch.setattr("rppg.tables.text.foresee_gzip", lambda *_: None)  # as for a pipe
    (tmp_path / "t.gz").write_bytes(gzip.compress(HEAD + b"0,1\n" * 10**6))
    with Table(tmp_path / "t.gz") as table, pytest.raises(InputError, match="unpacks to more"):
        list(table.blocks(table.columns))


def test_a_gzip_that_only_starts_large_is_read(tmp_path, small_limit):
    (tmp_path / "t.gz").write_bytes(gzip.compress(HEAD + b"0,1\n" * 270_000 + rows(30_000), 1))
    with Table(tmp_path / "t.gz") as table:
        assert sum(len(block.lines) for block in table.blocks(table.columns)) == 300_000


@pytest.mark.parametrize("command", ["hrv {}", "compare {0} {0}"])
@pytest.mark.parametrize(
    ("name", "head", "row"),
    [
        ("t.csv", "time_s,interval_s,bpm\n", "{},1,60\n"),
        ("t.jsonl", "", '{{"time_s": {}, "interval_s": 1, "bpm": 60}}\n'),
    ],
)
def test_files_that_are_kept_in_memory(refusal, monkeypatch, command, name, head, row):
    monkeypatch.setattr("rppg.tables.text.MAX_HELD_LINES", 50)
    content = head + "".join(map(row.format, range(60)))
    assert "has over 50 lines" in refusal(command.format(name), name, content)


@pytest.mark.parametrize(("label", "step"), [("time_s", 33_333), ("time_ms", 0.0333)])
def test_times_in_another_unit_than_their_label(refusal, label, step):
    content = f"{label},nir\n" + "".join(f"{n * step},100\n" for n in range(1000))
    assert "check the unit" in refusal("analyze t.csv", "t.csv", content)


@pytest.mark.parametrize("fps", ["0.0001", "1e9"])
def test_an_impossible_frame_rate(refusal, fps):
    assert "not a frame rate" in refusal(f"analyze t.csv --fps {fps}", "t.csv", "nir\n1\n2\n")


def test_oversized_settings(refusal, monkeypatch):
    assert "too large" in refusal("demo --config c.toml", "c.toml", "#\n" * 50_001)
    monkeypatch.setattr("rppg.contact.amplitude.models._MAX_BYTES", 1 << 20)
    assert "over 1 MB" in refusal("amplitude apply x --model m.json", "m.json", " " * (2 << 20))


def test_a_huge_picture_is_refused_by_its_header(tmp_path):
    """In a process of its own, since OpenCV reads its limit when it loads."""
    size = struct.pack(">2I5B", 20_000, 20_000, 8, 2, 0, 0, 0)
    chunks = (b"IHDR" + size, b"IDAT" + zlib.compress(b""), b"IEND")
    framed = (struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in chunks)
    (tmp_path / "0.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))
    with started("analyze", tmp_path, "--fps", 30) as process:
        assert "over the limit of 67 megapixels" in process.communicate(timeout=TIMEOUT_S)[1]
    assert process.returncode == 2
