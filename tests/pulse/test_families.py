"""Multiples, very slow pulses, breathing and steep falls, by camera and by worn sensor."""

import numpy as np
import pytest

from rppg import AlertEngine, AlertKind, ContactMonitor, Reason, Update
from rppg.pulse.autocorrelation import repeats_more_slowly
from rppg.pulse.calming import calm
from rppg.pulse.tracker import Track
from rppg.pulse.trust import Trust
from rppg.sim import Drift, Heart
from tests.support.watching import errors_bpm, shown, watch_levels

TIMES = np.arange(0, 55, 1 / 30)
SENSORS = ["infrared", "colour", "worn"]


def watch(sensor, wave, subject="infant"):
    light = 1 + np.array([Drift(depth=0.002).change(time_s) for time_s in TIMES])
    colour = np.array([0.86, 2, 1.38] if sensor == "colour" else [1])
    levels = np.array([180, 140, 120][: len(colour)]) * (1 - 0.002 * np.outer(wave, colour))
    levels = levels * light[:, None] + np.random.default_rng(1).normal(0, 0.02, levels.shape)
    if sensor == "worn":
        return ContactMonitor(subject=subject).push(TIMES, {"ppg": levels[:, 0]}).readings
    return watch_levels(TIMES, levels, subject=subject)


def events(readings, subject="infant"):
    update = AlertEngine(subject=subject).push(Update(readings=tuple(readings)))
    return [(event.kind, event.time_s) for event in update.events]


def breaths(per_min):
    phase = 2 * np.pi * np.cumsum(per_min * (1 + 0.04 * np.sin(TIMES / 3))) / 1800
    return np.sin(phase) + 0.2 * np.sin(2 * phase)


def falling(to_bpm, shape, fall_s):
    return Heart(lambda time_s: np.interp(time_s, [25, 25 + fall_s], [135, to_bpm]), shape=shape)


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize(
    ("bpm", "shape"), [(33, "shouldered"), (38, "broad"), (52, "peaked"), (61, "notched")]
)
def test_a_slow_pulse_is_read_and_none_of_its_harmonics(sensor, bpm, shape):
    heart = Heart(bpm, shape=shape)
    readings = watch(sensor, heart.wave(TIMES), "adult")
    assert len(shown(readings)) >= 35
    assert abs(errors_bpm(readings, heart)).max() < 4


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize(("bpm", "shape"), [(45, "broad"), (45, "peaked"), (62, "shouldered")])
@pytest.mark.parametrize("fall_s", [0.1, 5])
def test_a_steep_fall_drops_the_old_rate_and_raises_the_alert_once(sensor, bpm, shape, fall_s):
    readings = watch(sensor, falling(bpm, shape, fall_s).wave(TIMES))
    assert readings[23].bpm == pytest.approx(135, abs=8)
    assert all(reading.bpm < 80 for reading in shown(readings) if reading.time_s >= 31)
    [(kind, time_s)] = events(readings)
    assert kind is AlertKind.PULSE_LOW
    assert time_s <= 50


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("per_min", [26, 41, 59])
def test_breathing_is_never_a_slow_pulse_even_once_the_pulse_has_gone(sensor, per_min):
    assert not shown(watch(sensor, breaths(per_min)))
    heart = Heart(lambda time_s: 148 if time_s < 25 else None, shape="broad")
    readings = shown(watch(sensor, breaths(per_min) / 2 + heart.wave(TIMES)))
    assert len(readings) >= 14
    assert all(reading.bpm > 135 and reading.time_s < 33 for reading in readings)


@pytest.mark.parametrize(
    ("bpm", "reason", "kind"),
    [
        (25, Reason.BELOW_RANGE, AlertKind.PULSE_LOW),
        (230, Reason.ABOVE_RANGE, AlertKind.PULSE_HIGH),
    ],
)
def test_a_pulse_beyond_the_range_is_not_shown_but_raises_its_alert(bpm, reason, kind):
    heart = Heart(bpm, shape="broad", variability=0.01)
    readings = watch("colour", heart.wave(TIMES), "adult")
    assert not shown(readings)
    assert readings[-1].reason is reason
    assert [raised for raised, _ in events(readings, "adult")] == [kind]


@pytest.mark.parametrize(("to_bpm", "wait_s"), [(100, 0), (124, 9), (186, 9)])
def test_a_leap_to_a_multiple_takes_longer_to_believe(to_bpm, wait_s):
    trust = Trust()
    for _ in range(20):
        trust.update(Track(62, 1.0), 50)
    assert [trust.update(Track(to_bpm, 1.0), 50) for _ in range(15)].index(True) == wait_s


@pytest.mark.parametrize(("bpm", "multiple"), [(60, False), (120, True), (180, True)])
def test_the_wave_tells_its_own_period(bpm, multiple):
    slope = np.diff(Heart(60, shape="notched", variability=0.01).wave(TIMES[:241]))
    assert repeats_more_slowly(slope, 30, bpm) is multiple


def test_calming_cuts_a_jump_and_spares_the_upstrokes_of_a_slow_pulse():
    steps = np.diff(Heart(35, shape="shouldered").wave(TIMES[:241]))[:, None]
    assert calm(steps) == pytest.approx(steps, abs=0.1 * steps.max())
    steps[100] = 5
    assert calm(steps)[100] < 0.2
