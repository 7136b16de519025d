import numpy as np
import pytest

from rppg.capture.timing.clock import FrameClock, Tick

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


@pytest.mark.parametrize("by_s", [-50, -0.4, -0.09, 0.09, 0.4, 50])
@pytest.mark.parametrize("run", [1, 4])
def test_stray_stamps_at_each_key_frame_do_not_add_up(run, by_s, caplog):
    stray = np.arange(900) % 24 >= 24 - run
    times_s = timed(JITTERY_S, 7000 + TRUE_S + by_s * stray)
    assert times_s == pytest.approx(TRUE_S, abs=0.1 if abs(by_s) < 0.1 else 0.021)
    assert times_s[12::24] == pytest.approx(TRUE_S[12::24])
    assert 1 <= caplog.text.count("stray time was repaired") == len(caplog.messages) <= 2


@pytest.mark.parametrize("by_s", [-50, 0.4, 50])
def test_a_stray_first_stamp_costs_only_jitter(by_s):
    assert timed(JITTERY_S, TRUE_S + by_s * (TRUE_S == 0)) == pytest.approx(TRUE_S, abs=0.04)


def test_true_gaps_and_a_slower_rate_keep_their_stamps(caplog):
    kept = np.r_[0:200, 215:400, 500:600, 600:900:5]
    assert timed(JITTERY_S[kept], TRUE_S[kept]) == pytest.approx(TRUE_S[kept])
    assert not caplog.messages
