import numpy as np
import pytest

from rppg.contact.activity import Activity
from rppg.contact.adaptive import Rls
from rppg.contact.cancellers import canceller_for
from rppg.contact.ica import pulse_weights
from rppg.contact.layout import Layout
from rppg.contact.light import FINE_HZ, Logarithm
from rppg.sim.heart import Heart
from rppg.sim.worn import Movement, wristband
from tests.support.worn import AXES, clock, errors_bpm, measure, only

ARM = {"arm": Movement(per_min=125, size=0.6, start_s=15)}
FLAILING = {"arm": Movement(per_min=110, size=0.8, irregularity=0.5, start_s=15)}
FINGERS = {"fingers": Movement(per_min=110, size=0.015, irregularity=0.03, start_s=15)}


@pytest.mark.parametrize(
    ("canceller", "movement", "references"),
    [
        ("auto", ARM, AXES),
        ("auto", FLAILING, AXES),
        ("auto", FINGERS, ("red", *AXES)),
        ("wristband", ARM, AXES),
        ("wristband", FINGERS, ("red", *AXES)),
        ("wristband", ARM | FINGERS, ("red", *AXES)),
        ("ring", ARM, AXES),
        ("ring", FLAILING, AXES),
        ("optical", FINGERS, ("red",)),
        ("optical", FINGERS, ("red", "ir")),
    ],
)
def test_each_canceller_finds_a_pulse_that_is_lost_without_it(canceller, movement, references):
    times_s, heart = clock(70), Heart(75)
    channels = only(wristband(times_s, heart, **movement), "green", *references)
    plain = measure(times_s, channels, canceller="none").readings[40:]
    cancelled = measure(times_s, channels, canceller=canceller).readings[40:]
    assert np.median(errors_bpm(plain, heart)) > 10
    assert np.median(errors_bpm(cancelled, heart)) < 2
    assert [reading.estimate_bpm for reading in cancelled] == pytest.approx([75] * 30, abs=6)


def cleaned(name, channels):
    canceller, activity = canceller_for(name, Layout.of(channels)), Activity()
    rows = np.column_stack([channels[name] for name in canceller.takes.names])
    seconds = []
    for second in np.split(
        Logarithm(canceller.takes.optical).push(rows)[:-1], len(rows) // FINE_HZ
    ):
        seconds.append(canceller.push(second)[:, 0])
        activity.push(second[:, canceller.takes.axis_columns])
        activity.close_second()
        canceller.adapt(75, activity)
    return np.concatenate(seconds), canceller


def test_the_cascade_removes_what_raising_the_arm_does():
    times_s = clock(40, FINE_HZ)
    level = only(wristband(times_s, Heart(75)), "green", *AXES)
    raised = level | {"green": level["green"] * (1 + 0.2 * np.tanh(times_s - 15))}
    after = slice(22 * FINE_HZ, None)
    expected = cleaned("wristband", level)[0][after]
    assert cleaned("wristband", raised)[0][after] == pytest.approx(
        expected, abs=0.05 * expected.std()
    )


def test_the_ring_finds_a_delay_beyond_its_first_taps():
    times_s = clock(60, FINE_HZ)
    arm = Movement(per_min=200, size=0.8, irregularity=0.8)
    channels = only(wristband(times_s, None, arm=arm), "green", *AXES)
    channels["green"] = np.roll(channels["green"], round(0.24 * FINE_HZ))
    wave, ring = cleaned("ring", channels)
    assert ring.delay / FINE_HZ == pytest.approx(0.32, abs=0.03)
    assert wave[-1200:].std() < 0.1 * np.log(channels["green"]).std()


def test_rls_is_still_right_after_hours_of_stillness_and_of_one_tone():
    rls, random = Rls(10, 1, memory_s=8, floor=0.03), np.random.default_rng(0)
    truth = random.normal(size=(10, 1))
    tone = np.sin(2 * np.pi * 2 * (np.arange(FINE_HZ)[:, None] - np.arange(10)) / FINE_HZ)
    noise = random.normal(0, 0.01, (FINE_HZ, 1))
    for inputs in (0 * tone, tone):
        for _ in range(2 * 3600):
            left = rls.push(inputs, inputs @ truth + noise)
            rls.leak()
        assert left.std() < 0.02
    for _ in range(60):
        inputs = random.normal(size=(FINE_HZ, 10))
        rls.push(inputs, -inputs @ truth)
    assert rls.taps == pytest.approx(-truth, abs=0.02)


def test_independent_components_part_pulse_from_movement():
    times_s = clock(8, FINE_HZ)
    pulse, movement = Heart(70).wave(times_s), 3 * np.sin(2 * np.pi * 2.1 * times_s)
    rows = np.column_stack([pulse + movement, 0.2 * pulse + 1.5 * movement])
    assert np.std(rows @ pulse_weights(rows, 12) - pulse) < 0.15 * pulse.std()


def test_a_pulse_on_the_step_rate_is_kept():
    times_s, heart = clock(90), Heart(lambda t: min(100 + t, 150), variability=0.01)
    arm = Movement(per_min=150, size=0.5, start_s=10)
    readings = measure(times_s, only(wristband(times_s, heart, arm=arm), "green", *AXES)).readings
    assert [reading.estimate_bpm for reading in readings[60:]] == pytest.approx([150] * 30, abs=6)


@pytest.mark.parametrize("infrared", [0.7, 1.0, 1.6])
def test_a_fingertip_keeps_a_pulse_that_is_as_strong_in_its_references(infrared):
    times_s, heart, random = clock(30), Heart(68), np.random.default_rng(0)
    shares = {"green": 1, "red": infrared / 2, "ir": infrared}
    channels = {
        name: 1e5 * (1 - 0.02 * share * heart.wave(times_s)) + random.normal(0, 10, len(times_s))
        for name, share in shares.items()
    }
    assert errors_bpm(measure(times_s, channels).readings[12:], heart).max() < 2
