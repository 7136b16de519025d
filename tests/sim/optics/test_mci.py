"""Reading MCML's input files."""

import pytest

from rppg.errors import InputError
from rppg.sim.optics.mci import Run, read_mci
from tests.sim.optics.cases import THREE, THREE_MCI

EXPECTED = Run("three.mco", 2000, 0.1, 5, THREE)


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "in.mci").write_bytes(text.encode(encoding))
        return read_mci(tmp_path / "in.mci")

    return from_text


def with_line(number, text):
    lines = THREE_MCI.splitlines()
    lines[number - 1] = text
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (THREE_MCI, "utf-8"),
        (THREE_MCI.replace("\n", "\r\n"), "utf-8-sig"),
        (THREE_MCI.replace("\n", "\r"), "utf-16"),
        (THREE_MCI.replace("Three", "µ") + "\x1a", "cp1252"),
        (with_line(6, "2E+3 photons"), "ascii"),
        (with_line(11, "\t1.37\t1.\t1e2 .9 10E-2# top"), "ascii"),
    ],
)
def test_the_ways_a_file_is_saved(read, text, encoding):
    assert read(text, encoding) == [EXPECTED]


@pytest.mark.parametrize(
    ("number", "text", "cause"),
    [
        (2, "mcmli2.0", "MCML 2"),
        (3, "0", "whole number"),
        (5, "2000", "only numbers"),
        (6, "-5", "whole number"),
        (6, "10.5", "whole number"),
        (6, "1,000", "not a number"),
        (7, "0.01 0", "grid step"),
        (8, "40 1e9 1", "whole number"),
        (8, "0 5 1", "whole number"),
        (9, "0", "whole number"),
        (10, "0", "refractive index"),
        (11, "0.5 1 100 0.9 0.1", "refractive index"),
        (11, "1.37 -1 100 0.9 0.1", "mua is -1"),
        (12, "1.37 1 -10 0 0.1", "mus is -10"),
        (12, "1.37 1 1e999 0 0.1", "mus is inf"),
        (12, "1.37 nan 10 0 0.1", "not a number"),
        (13, "1.37 2 10 1.2 0.2", "g is 1.2"),
        (13, "1.37 2 10 0.7 -0.2", "thickness"),
        (13, "1,37 2 10 0,7 0,2", "decimal point"),
        (13, "1.37 2 10 0.7", "4 found where 5"),
        (14, "1.37 2 10 0.7 0.2", "5 found where 1"),
    ],
)
def test_an_impossible_value_names_its_line(read, number, text, cause):
    with pytest.raises(InputError, match=rf"in\.mci, line {number} .*{cause}"):
        read(with_line(number, text))


def test_a_file_that_ends_early_says_what_is_missing(read):
    with pytest.raises(InputError, match=r"ends after line 14: add .* of run 2"):
        read(with_line(3, "2"))
    with pytest.raises(InputError, match="is empty"):
        read("# nothing\n")


def test_runs_beyond_the_count_are_left_with_a_notice(read, caplog):
    assert read(THREE_MCI + "parked.mco A\n") == [EXPECTED]
    assert "line 15" in caplog.text


def test_a_binary_file_is_refused(read):
    with pytest.raises(InputError, match="is not text; give the path of a plain-text"):
        read("\x7fELF\0\0\0\0 and so on")
