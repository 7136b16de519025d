"""Chunk size, gain, offset and the origin of time do not change a result."""

from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rppg.camera import Monitor
from rppg.pulse.core import RateCore
from rppg.sim import Drift, Heart
from rppg.sim.worn import Movement, wristband
from tests.support.watching import skin_colour
from tests.support.worn import AXES, clock, measure, only

SEEDED = settings(deadline=None, derandomize=True, max_examples=10)
SECONDS = 14
SHAPES = {55: "broad", 80: "shouldered", 150: "peaked"}
RATES_BPM = st.sampled_from(list(SHAPES))
CHUNKS = st.integers(1, 400)
ORIGINS_S = st.sampled_from([-500.25, 0.013, 86_399.5, 1.7e9]) | st.floats(-1e9, 4e9)


def heart(bpm):
    return Heart(bpm, shape=SHAPES[bpm])


def gains(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def assert_same(found, expected, *, bpm=0.01, time_s=1e-3):
    """Each is the rate of every second, None where none is shown, and the times of the beats."""
    assert expected[0][-1] and expected[1]
    assert found[0] == pytest.approx(expected[0], abs=bpm)
    assert found[1] == pytest.approx(expected[1], abs=time_s)


def result(*updates):
    rates = [reading.bpm for update in updates for reading in update.readings]
    return rates, [beat.time_s for update in updates for beat in update.beats]


@cache
def through_core(bpm, chunk=50, gain=1, offset=0, origin_s=0):
    times_s = clock(SECONDS)
    wave = heart(bpm).wave(times_s) + np.random.default_rng(0).normal(0, 0.1, len(times_s))
    values = gain * (wave[:, None] + offset)
    core, rates, beats_s = RateCore(40, 200), [], []
    for second in range(1, SECONDS + 1):
        for start in range(50 * second - 49, 50 * second + 1, chunk):
            part = slice(start, min(start + chunk, 50 * second + 1))
            beats = core.push(times_s[part] + origin_s, values[part]).beats
            beats_s += [beat.time_s - origin_s for beat in beats]
        estimate = core.estimate(second + origin_s)
        rates.append(None if estimate.doubt else estimate.bpm)
    return rates, beats_s


@SEEDED
@given(RATES_BPM, st.integers(1, 50), gains(-6, 9), st.floats(-1e5, 1e5), st.integers(0, 10**6))
def test_the_rate_core(bpm, chunk, gain, offset, origin_s):
    """Its grid lies on whole seconds: the monitors count from their first sample."""
    assert_same(through_core(bpm, chunk, gain, offset, origin_s), through_core(bpm))


@cache
def through_trace_monitor(bpm, method, gain=1, origin_s=0):
    times_s = clock(SECONDS + 12 * (method == "classic"), 30)
    levels = gain * skin_colour(times_s, heart(bpm), drift=Drift())
    monitor = Monitor(method=method)
    return result(*map(monitor.push_levels, (times_s + origin_s).tolist(), levels.tolist()))


@SEEDED
@example(80, "auto", 1 / 255, 0)
@given(RATES_BPM, st.sampled_from(["auto", "classic"]), gains(-3, 3), ORIGINS_S)
def test_the_trace_monitor(bpm, method, gain, origin_s):
    """From 0 to 1, up to 16 bits. It takes single rows, and an offset is a change of colour."""
    found = through_trace_monitor(bpm, method, gain, origin_s)
    assert_same(found, through_trace_monitor(bpm, method))


@cache
def through_contact_monitor(bpm, chunk=None, gain=1, origin_s=0, moving_gain=1):
    times_s = clock(SECONDS + 6)
    arm = Movement(per_min=110, size=0.1)
    channels = only(wristband(times_s, heart(bpm), arm=arm, drift=Drift()), "green", *AXES)
    channels = {n: (moving_gain if n in AXES else gain) * v for n, v in channels.items()}
    return result(measure(times_s + origin_s, channels, chunk))


@SEEDED
@given(RATES_BPM, CHUNKS, gains(-9, 9), ORIGINS_S, gains(-3, 4))
def test_the_contact_monitor_in_motion(bpm, chunk, gain, origin_s, moving_gain):
    found = through_contact_monitor(bpm, chunk, gain, origin_s, moving_gain)
    assert_same(found, through_contact_monitor(bpm))


@SEEDED
@given(RATES_BPM, st.floats(-300, 300))
def test_the_contact_monitor_at_any_offset(bpm, offset):
    """Not exactly: a wave far from 0 is a light level and has a logarithm, and one about 0 not."""
    times_s = clock(SECONDS)
    green = wristband(times_s, heart(bpm))["green"]
    moved = green - green.mean() + offset * np.ptp(green)
    found, expected = (result(measure(times_s, {"ppg": wave})) for wave in (moved, green))
    assert_same(found, expected, bpm=0.5, time_s=0.02)  # one sample
