"""The skin's optical properties, and the pulse strengths that follow."""

import pytest

from rppg.errors import InputError
from rppg.sim.effects import natural_strength
from rppg.sim.optics import absorbers
from rppg.sim.optics.batches import Effort
from rppg.sim.optics.medium import EVERYWHERE, Ring
from rppg.sim.optics.paths import trace_paths
from rppg.sim.optics.skin import Skin
from rppg.sim.optics.sweep import Sweeps, strength


@pytest.mark.parametrize(
    ("nm", "expected"),
    [
        (470, (177.8, 86.5, 834.6, 0.965)),
        (540, (285.1, 249.5, 525.6, 0.494)),
        (660, (1.71, 17.28, 269.4, 0.285)),
        (940, (6.50, 3.71, 83.0, 0.245)),
    ],
)
def test_absorbers(nm, expected):
    blood = (absorbers.blood(nm, 1), absorbers.blood(nm, 0))
    found = (*blood, absorbers.melanosomes(nm), absorbers.baseline(nm))
    assert found == pytest.approx(expected, rel=0.003)


def test_the_second_peak_of_oxygenated_blood_and_the_rise_of_water():
    assert max(range(555, 630), key=lambda nm: absorbers.blood(nm, 1)) == 576
    assert (absorbers.water(850), absorbers.water(940)) == pytest.approx((0.043, 0.267), rel=0.03)


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("meglinski", (11.0, 1.72, 9.71, 1.72, 3.56, 2.03)),
        ("meglinski-whole", (11.0, 11.52, 83.20, 11.52, 28.06, 14.28)),
        ("zhou", (11.0, 0.494, 28.06, 0.494, 248.6, 0.494)),
    ],
)
def test_the_presets_in_green(preset, expected):
    assert Skin(preset=preset).mua_per_cm(540) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Skin(preset="other"),
        lambda: Skin(melanin=2),
        lambda: Skin(saturation=float("nan")),
        lambda: Skin(pulsation=-0.01),
        lambda: Skin().medium(469),
        lambda: Skin().medium(941),
        lambda: Ring(0.3, 0.2),
    ],
)
def test_impossible_settings(make):
    with pytest.raises(InputError):
        make()


def test_strength_is_the_difference_between_trough_and_peak():
    skin = Skin()
    paths = trace_paths(skin.medium(540), Effort(40_000)).on(Ring())
    assert abs(paths.light().value - 2.25e-3) < 4 * paths.light().error
    trough, peak = (paths.absorbing(skin.mua_per_cm(540, w)).light().value for w in (-0.5, 0.5))
    found = strength(paths, skin.swing_per_cm(540))
    assert found.value == pytest.approx((trough - peak) / paths.light().value)
    assert strength(paths.on(Ring(5, 6)), skin.swing_per_cm(540)) is None


def test_the_pulse_grows_with_distance_as_the_light_fades():
    near = list(Sweeps(Skin(), Ring(), Effort(15_000)).distance([540]))[:4]
    strengths, lights = [p.strength.value for p in near], [p.light.value for p in near]
    assert strengths == sorted(strengths)
    assert lights == sorted(lights, reverse=True)


def test_saturation_shows_in_red_and_not_where_the_spectra_cross():
    def pulses(saturation):
        points = Sweeps(Skin(saturation=saturation), Ring(), Effort(4000)).wavelength([660, 796])
        return [point.strength.value for point in points if point.ring == EVERYWHERE]

    (red_low, cross_low), (red_high, cross_high) = pulses(0.6), pulses(1.0)
    assert red_low > 3 * red_high
    assert cross_low == pytest.approx(cross_high, rel=0.15)


@pytest.mark.parametrize(("nm", "infrared"), [(540, False), (850, True)])
def test_the_synthetic_subjects_table_is_what_the_model_gives(nm, infrared):
    points = Sweeps(Skin(), Ring(), Effort(50_000, seed=1)).tone([nm])
    seen = {point.tone: point.strength for point in points if point.ring == EVERYWHERE}
    assert list(seen) == list(range(1, 11))
    for tone, found in seen.items():
        table = natural_strength(tone, infrared=infrared)
        assert abs(table - found.value) < 4 * found.error < 0.12 * table, tone
