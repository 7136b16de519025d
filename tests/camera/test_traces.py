import numpy as np
import pytest

from rppg import InputError, Monitor, Status
from rppg.sim import Heart
from rppg.sim.effects import BLOOD_RGB
from tests.support.watching import errors_bpm, shown, skin_colour, watch_levels

TIMES = np.arange(0, 40, 1 / 30)


def with_line(levels, wave, rgb):
    return levels * (1 + np.outer(wave, rgb))


@pytest.mark.parametrize("rgb", [(1, 1, 1), (1, 0.8, 0.5), (0.9, 1, 1.5), (0, 0, 1)])
@pytest.mark.parametrize("depth", [0.001, 0.015])
def test_a_line_without_the_colour_of_blood_is_no_pulse(rgb, depth):
    lamp = depth * np.sin(2 * np.pi * 84 / 60 * TIMES)
    assert not shown(watch_levels(TIMES, with_line(skin_colour(TIMES), lamp, rgb)))


def test_a_pulse_is_read_under_a_stronger_white_flicker():
    heart, lamp = Heart(66), 0.01 * np.sin(2 * np.pi * 100 / 60 * TIMES)
    readings = watch_levels(TIMES, with_line(skin_colour(TIMES, heart), lamp, (1, 1, 1)))
    assert len(shown(readings)) >= 28
    assert abs(errors_bpm(readings, heart)).max() < 4


def test_a_blood_coloured_sawtooth_is_a_machine():
    sawtooth = 0.004 * (np.arange(len(TIMES)) % 18 / 18)
    assert not shown(watch_levels(TIMES, with_line(skin_colour(TIMES), sawtooth, BLOOD_RGB)))


@pytest.mark.parametrize(("bpm", "shape"), [(100, "smooth"), (60, "peaked"), (120, "notched")])
def test_a_paced_heart_is_not_a_machine(bpm, shape):
    readings = watch_levels(TIMES, skin_colour(TIMES, Heart(bpm, variability=0, shape=shape)))
    assert [reading.bpm for reading in readings[9:]] == pytest.approx([bpm] * 30, abs=1)


def test_later_data_changes_no_reading():
    levels = skin_colour(TIMES, Heart(70))
    early = watch_levels(TIMES[:601], levels[:601])
    assert early[-1].bpm
    assert early == watch_levels(TIMES, levels)[:20]


def test_the_time_origin_changes_nothing():
    levels = skin_colour(TIMES, Heart(70))
    moved = [reading.bpm for reading in watch_levels(TIMES + 1.7e9, levels)]
    assert moved == pytest.approx([r.bpm for r in watch_levels(TIMES, levels)], abs=0.05)


def test_missing_levels_are_a_gap():
    levels = skin_colour(TIMES, Heart(70))
    levels[450:600] = np.nan
    readings = watch_levels(TIMES, levels)
    assert (readings[18].status, readings[18].motion) == (Status.NO_SIGNAL, None)
    assert readings[-1].status is Status.MEASURING


@pytest.mark.parametrize("bpm", [55, 90, 165])
def test_classic_gives_the_mean_of_twenty_intervals(bpm):
    heart = Heart(bpm)
    first, *_, last = shown(watch_levels(TIMES, skin_colour(TIMES, heart), method="classic"))
    assert first.time_s == pytest.approx(21 * 60 / bpm, abs=2.5)
    assert last.bpm == pytest.approx(heart.mean_bpm(39 - 1200 / bpm, 39), abs=2.5)


def test_bad_options_and_input_are_named():
    with pytest.raises(InputError, match="unknown method"):
        Monitor(method="best")
    with pytest.raises(InputError, match="uint8"):
        Monitor().push(0, np.zeros((48, 64, 3)))
    monitor = Monitor()
    monitor.push_levels(0, (1, 2, 3))
    with pytest.raises(InputError, match="use a new one"):
        monitor.push_levels(1, (1,))
