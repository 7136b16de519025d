"""The moving probe, from its geometry to the rate that comes out of the canceller."""

import numpy as np
import pytest

from rppg import ContactMonitor
from rppg.errors import InputError
from rppg.sim import Heart
from rppg.sim.optics.batches import Effort
from rppg.sim.optics.medium import Layer, Medium, Ring, Source
from rppg.sim.optics.paths import trace_paths
from rppg.sim.optics.ppg import Sensor
from rppg.sim.optics.probe import FILM, LED_RADIUS_CM, Probe, Response, trace_response
from rppg.sim.optics.skin import Skin
from tests.sim.optics.cases import THREE, agree, rate_errors_bpm

NO_LAYERS = np.empty(0)


@pytest.fixture(scope="module")
def sensor():
    return Sensor(Skin(), Probe(), 540, Effort(200_000))


def on_ring_from_the_leds_face(paths, ring):
    """The plain way: start each photon at a random point of the face."""
    random, count = np.random.default_rng(0), len(paths.weights)
    starts = (
        LED_RADIUS_CM * np.sqrt(random.random(count)) * np.exp(2j * np.pi * random.random(count))
    )
    radii_cm = np.abs(paths.exits_cm @ (1, 1j) + starts)
    return paths.where((ring.inner_cm <= radii_cm) & (radii_cm < ring.outer_cm)).light()


@pytest.mark.parametrize(
    ("motion", "lifts", "share_lifted"), [("slow", 10, 0.5), ("fast", 30, 0.5), ("tap", 10, 0.1)]
)
def test_the_motions(motion, lifts, share_lifted):
    gaps_cm = Probe(motion=motion, gap_cm=0.1, lift_cm=0.02).gaps_cm(np.arange(1000) / 100)
    lifted = gaps_cm > 0.1 + 1e-9
    assert (gaps_cm.min(), gaps_cm.max()) == pytest.approx((0.1, 0.12), rel=1e-3)
    assert np.count_nonzero(np.diff(lifted, prepend=False) & lifted) == lifts
    assert lifted.mean() == pytest.approx(share_lifted, rel=0.03)


def test_red_follows_the_geometry_of_a_mirror():
    response = trace_response(FILM, NO_LAYERS, Probe(gap_cm=0, lift_cm=0.3), Effort(200_000))
    gaps_cm = np.array([0, 0.03, 0.1234, 0.3])
    inside = [radius**2 / (radius**2 + 4 * gaps_cm**2) for radius in (0.2, 0.3)]  # sine squared
    assert response.light(gaps_cm, np.zeros(4)) == pytest.approx(inside[1] - inside[0], abs=0.003)


@pytest.mark.parametrize("ring", [Ring(), Ring(0, 0.015), Ring(0.01, 0.05)])
@pytest.mark.parametrize(("gap_cm", "wave"), [(0.0213, 0.5), (0.14, -0.4)])
def test_a_sample_agrees_with_a_direct_run_of_that_moment(ring, gap_cm, wave):
    swing = np.array([1.5, 0.0, 1.0])
    probe = Probe(ring=ring, gap_cm=gap_cm - 0.0123, lift_cm=0.02)
    response = trace_response(THREE, swing, probe, Effort(40_000, seed=1))
    layers = (
        Layer(each.n, each.mua_per_cm + wave * change, each.mus_per_cm, each.g, each.thickness_cm)
        for each, change in zip(THREE.layers, swing, strict=True)
    )
    moment = Medium((Layer(1, 0, 0, 0, gap_cm), *layers))
    direct = on_ring_from_the_leds_face(
        trace_paths(moment, Effort(40_000, 2), source=Source.LED), ring
    )
    (sample,) = response.light(np.array([gap_cm]), np.array([wave]))
    assert agree(type(direct)(sample, direct.error), direct)


def test_neither_the_photons_dropped_nor_the_interpolation_change_a_sample():
    swing, effort, gap_cm, wave = np.array([0.1, 0.2, 0.0]), Effort(10_000), 0.0637, 0.37
    response = trace_response(THREE, swing, Probe(lift_cm=0.03), effort)
    paths = trace_paths(THREE, effort, source=Source.LED)
    exact = Response(paths.absorbing(paths.mua_per_cm + wave * swing), Probe(gap_cm=gap_cm), swing)
    found = response.light(np.array([gap_cm]), np.array([wave]))
    assert found == pytest.approx(exact.at_rest.value, rel=1e-5)


def test_at_rest_green_is_darkest_at_each_true_beat_and_red_is_flat(sensor):
    (block,) = sensor.record(Heart(72), 10, noise=0)
    inner = block.pulse[1:-1]
    dips = (
        (inner < block.pulse[:-2]) & (inner < block.pulse[2:]) & (inner < np.quantile(inner, 0.2))
    )
    assert block.times_s[1:-1][dips] == pytest.approx(block.beats_s, abs=0.01)
    assert np.ptp(block.pulse) / block.pulse.mean() == pytest.approx(sensor.strength, rel=0.02)
    assert np.ptp(block.red) == pytest.approx(0, abs=1e-12)


def test_red_carries_the_motion_alone_and_is_no_copy_of_greens_artifact(sensor):
    moving = sensor.moving("slow", 0.005)
    (one,), (other,) = (moving.record(Heart(bpm), 5, noise=0) for bpm in (72, 100))
    assert one.red == pytest.approx(other.red, rel=1e-12)
    assert moving.artifact > 10 * moving.strength
    assert np.ptp(one.red) / one.red.min() > 1.15 * moving.artifact


def test_without_the_film_red_pulses_too():
    (block,) = Sensor(Skin(), Probe(film=False), 540, Effort(5000)).record(Heart(72), 3, noise=0)
    assert np.corrcoef(block.pulse, block.red)[0, 1] > 0.999
    assert 0 < np.ptp(block.red) / block.red.mean() < np.ptp(block.pulse) / block.pulse.mean()


def test_a_long_record_loses_nothing_between_blocks(sensor):
    blocks = list(sensor.record(Heart(72), 700))
    assert np.diff(np.concatenate([block.times_s for block in blocks])) == pytest.approx(0.01)
    assert np.concatenate([block.beats_s for block in blocks]) == pytest.approx(
        Heart(72).beats(700)
    )
    assert len(blocks) > 1


def test_a_motion_beyond_the_traced_gaps_is_refused(sensor):
    with pytest.raises(InputError):
        sensor.moving("tap", 0.1)


@pytest.mark.parametrize("motion", ["slow", "fast", "tap"])
def test_a_fit_to_red_leaves_the_pulse(sensor, motion):
    heart = Heart(72)
    (block,) = sensor.moving(motion, Probe().lift_cm).record(heart, 30)
    green, red = np.log(block.pulse), np.log(block.red)
    # The colours follow the gap along different curves, so a straight line leaves a little.
    for degree, least in ((1, 0.9), (2, 0.98)):
        left = green - np.polynomial.Polynomial.fit(red, green, degree)(red)
        assert np.corrcoef(left, heart.wave(block.times_s))[0, 1] < -least
    assert abs(np.corrcoef(green, heart.wave(block.times_s))[0, 1]) < 0.1


@pytest.mark.parametrize("motion", ["slow", "fast", "tap"])
def test_without_cancelling_the_rate_is_lost(sensor, motion):
    moving = sensor.moving(motion, Probe().lift_cm)
    assert not np.any(rate_errors_bpm(moving, Heart(72), "none", 30) < 2)


@pytest.mark.parametrize("canceller", ["optical", "auto"])
@pytest.mark.parametrize("motion", ["slow", "fast", "tap"])
def test_the_whole_chain(sensor, motion, canceller):
    errors = rate_errors_bpm(sensor.moving(motion, Probe().lift_cm), Heart(72), canceller, 30)
    assert errors.max() < 2  # and no second is silent, which would make it NaN


@pytest.mark.parametrize("canceller", ["optical", "auto"])
def test_a_pulse_that_the_reference_shares_is_not_cancelled(canceller):
    heart, times_s = Heart(72), np.arange(3001) / 100
    noise = np.random.default_rng(0).normal(0, 1e-4, (len(times_s), 2))
    green, red = (1 - np.outer(heart.wave(times_s), (0.01, 0.005)) + noise).T
    update = ContactMonitor(canceller=canceller).push(times_s, {"green": green, "red": red})
    assert [reading.bpm for reading in update.readings[12:]] == pytest.approx([72] * 18, abs=4)
