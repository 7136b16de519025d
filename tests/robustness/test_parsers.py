"""No damage to its input makes a parser do anything but read or refuse."""

import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.robustness.parsers import PARSERS, damaged

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("name", PARSERS)
def test_damaged_input_is_read_or_refused(tmp_path, name):
    parser = PARSERS[name]
    for sample in parser.samples:
        parser.parse(sample, tmp_path)

    @settings(deadline=None, derandomize=True, max_examples=20)
    @given(st.integers(0, 2**32))
    def check(seed):
        for sample in parser.samples:
            with suppress(*parser.refusals):
                parser.parse(damaged(sample, random.Random(seed)), tmp_path)

    check()


def test_a_zip_member_with_no_name_is_passed_over(tmp_path):
    parser = PARSERS["contact zip"]
    parser.parse(parser.samples[0].replace(b"ACC.csv", b"\0CC.csv"), tmp_path)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("mci", b"9" * 99_000 + b"x"),
        ("contact table", b"fs" + b" " * 99_000 + b"x\nppg\n1\n2\n"),
        ("contact table", b"a" + b"[" * 99_000 + b"\n1\n2\n"),
        ("config", b"a." * 49_000 + b"a = 1"),
    ],
    ids=range(4),
)
def test_a_long_line_gets_a_short_refusal(tmp_path, name, data):
    """Each of these is a minute's work for a pattern that backtracks."""
    with pytest.raises(PARSERS[name].refusals) as refusal:
        PARSERS[name].parse(data, tmp_path)
    assert len(str(refusal.value).replace(str(tmp_path), "")) < 200
