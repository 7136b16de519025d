import numpy as np
import pytest

from rppg.capture.clock import FrameClock, Tick

TRUE_S = np.arange(900) / 30
JITTERY_S = 500 + TRUE_S + np.random.default_rng(0).uniform(0, 0.02, 900)


def timed(arrivals_s, stamps_s, cpu_share=0.1):
    clock = FrameClock("camera")
    ticks = (Tick(a, s, a * cpu_share) for a, s in zip(arrivals_s, stamps_s, strict=True))
    times_s = np.array([clock.time_s(tick) for tick in ticks])
    assert (np.diff(times_s) > 0).all()
    return times_s


def test_device_stamps_remove_jitter():
    assert timed(JITTERY_S, 7000 + TRUE_S) == pytest.approx(TRUE_S)


def test_device_stamps_outlast_a_network_stall():
    arrivals_s = np.where((TRUE_S > 10) & (TRUE_S < 13), 513, JITTERY_S)
    assert timed(arrivals_s, TRUE_S) == pytest.approx(TRUE_S)


@pytest.mark.parametrize(
    "stamps_s",
    [[None] * 900, [0.0] * 900, [np.nan] * 900, TRUE_S % 10, TRUE_S + 3600 * (TRUE_S > 10)],
    ids=["none", "stuck", "nan", "reset", "jump"],
)
def test_arrival_stands_in_for_bad_stamps(stamps_s):
    assert timed(JITTERY_S, stamps_s) == pytest.approx(TRUE_S, abs=0.04)


@pytest.mark.parametrize("speed", [0.5, 0.96, 1.2])
def test_stamps_counted_at_the_wrong_rate_are_dropped(speed, caplog):
    times_s = timed(JITTERY_S, TRUE_S * speed)
    assert times_s[-1] - times_s[200] == pytest.approx(TRUE_S[-1] - TRUE_S[200], abs=0.03)
    assert caplog.text.count("wrong speed") == 1


def test_stamps_are_kept_when_decoding_falls_behind():
    assert timed(TRUE_S * 1.5, TRUE_S, cpu_share=0.95) == pytest.approx(TRUE_S)
