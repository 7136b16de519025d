"""The programs in examples/, run as their users run them."""

import os
import subprocess
import sys

from tests.support.runs import ROOT, TIMEOUT_S, write_trace


def printed_by(name, *arguments):
    command = [sys.executable, ROOT / "examples" / name, *arguments]
    env = {**os.environ, "PYTHONPATH": str(ROOT)}
    run = subprocess.run(command, env=env, capture_output=True, text=True, timeout=TIMEOUT_S)
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout.splitlines()


def test_an_outlet_of_ones_own(tmp_path):
    *seconds, last = printed_by("own_outlet.py", write_trace(tmp_path / "trace.csv", 9), "2")
    assert [line.split() for line in seconds] == [[n, "s", "warming_up"] for n in "12"]
    assert last == "a rate was shown 0% of the time"


def test_a_sensor_of_ones_own():
    *_, unplugged, last = printed_by("own_sensor.py")
    assert "SENSOR LOST" in unplugged
    assert last == "median 72 bpm"
