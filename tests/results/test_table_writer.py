import gzip
import json
import math
import zlib

import pytest

from rppg.errors import OutputError
from rppg.readings import Beat, Update
from rppg.results.tables import BEATS, READINGS, TableWriter
from tests.support.runs import measuring, silent, update

TWO_SECONDS = update(silent(1.0, estimate_bpm=math.nan), measuring(2.0, 71.23456, estimate_bpm=71))
AS_CSV = (
    "time_s,bpm,status,quality,estimate_bpm,motion,reason,breaths_per_min,presence,sounding\n"
    "1.0,,no_signal,0.0,,,weak_pulse,,,\n"
    "2.0,71.23,measuring,0.9,71.0,stationary,,,,\n"
)


def written(path, table, content):
    writer = TableWriter(path, table)
    writer.send(content)
    writer.close()
    return path.read_bytes()


def test_csv_has_the_contract_columns_and_empty_cells_for_absent_values(tmp_path):
    assert written(tmp_path / "a.csv", READINGS, TWO_SECONDS).decode() == AS_CSV


def test_gzipped_json_lines_carry_nulls_and_a_version(tmp_path):
    lines = gzip.decompress(written(tmp_path / "A.JSONL.GZ", READINGS, TWO_SECONDS)).splitlines()
    first, second = map(json.loads, lines)
    assert (first["bpm"], first["estimate_bpm"], first["version"]) == (None, None, 1)
    assert (second["bpm"], second["status"]) == (71.23, "measuring")


def test_beats_keep_their_timing_late_in_the_night_and_a_tiny_amplitude(tmp_path):
    beat = Beat(time_s=43200.12341, interval_s=None, amplitude=0.000123456, quality=1)
    assert written(tmp_path / "b.csv", BEATS, Update(beats=(beat,))).decode().splitlines() == [
        "time_s,interval_s,amplitude,quality",
        "43200.1234,,0.00012346,1.0",
    ]


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz"])
def test_a_live_table_can_be_read_while_it_is_open(tmp_path, name):
    writer = TableWriter(tmp_path / name, READINGS, live=True)
    writer.send(TWO_SECONDS)
    content = (tmp_path / name).read_bytes()
    writer.close()
    if name.endswith(".gz"):
        content = zlib.decompressobj(wbits=31).decompress(content)
    assert content.decode() == AS_CSV


def test_a_file_that_cannot_be_created_is_an_output_error(tmp_path):
    with pytest.raises(OutputError, match="cannot write"):
        TableWriter(tmp_path / "missing" / "a.csv", READINGS)
