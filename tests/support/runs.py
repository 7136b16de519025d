"""Readings, traces and child processes for testing what lies downstream of the measurement."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rppg.readings import Motion, Reading, Reason, Status, Update
from rppg.sim import Heart

ROOT = Path(__file__).resolve().parents[2]
TIMEOUT_S = 120
"""Only ends a test that hangs. The first run on a machine compiles the rate core."""


def measuring(time_s, bpm=72.0, **fields):
    fields = {"quality": 0.9, "motion": Motion.STATIONARY, **fields}
    return Reading(time_s=time_s, status=Status.MEASURING, bpm=bpm, **fields)


def held(time_s, bpm=72.0):
    return Reading(
        time_s=time_s, status=Status.HELD, bpm=bpm, motion=Motion.MILD, reason=Reason.MOVING
    )


def silent(time_s, reason=Reason.WEAK_PULSE, **fields):
    return Reading(time_s=time_s, status=Status.NO_SIGNAL, reason=reason, **fields)


def update(*readings):
    return Update(readings=readings)


def write_trace(path, seconds, *, bpm=72, strength=0.01, tail=""):
    """Skin colour at 30 Hz with a known pulse, followed by the text `tail`."""
    times_s = np.arange(30 * seconds + 1) / 30
    heart = Heart(bpm)
    pulse = np.outer([heart.wave(time_s) for time_s in times_s], (0.43, 1, 0.69))
    noise = np.random.default_rng(0).normal(0, 0.03, pulse.shape)
    levels = (180, 130, 110) * (1 - strength * pulse) + noise
    with path.open("w") as file:
        file.write("time_s,red,green,blue\n")
        np.savetxt(file, np.column_stack([times_s, levels]), fmt="%.4f", delimiter=",")
        file.write(tail)
    return path


@contextmanager
def started(*arguments, display="", **streams):
    """The real command in a process of its own, which never outlives the test."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    command = [sys.executable, "-m", "rppg", *map(str, arguments)]
    env = {**os.environ, "DISPLAY": display}
    with subprocess.Popen(command, cwd=ROOT, env=env, text=True, **streams) as process:
        try:
            yield process
        finally:
            process.kill()
