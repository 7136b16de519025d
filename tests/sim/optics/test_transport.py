"""Totals against published values and closed forms."""

import threading

import numpy as np
import pytest

from rppg.sim.optics.batches import BATCH_PHOTONS, Effort
from rppg.sim.optics.medium import Layer, Medium, Source
from rppg.sim.optics.transport import simulate
from tests.sim.optics.cases import DEEP, REFERENCES, RING_CM, SLAB, THREE, agree, share

GLASS = Layer(1.5, 0, 0, 0, 0.1)


def everything(totals):
    parts = (totals.specular, totals.diffuse_reflectance, totals.absorbed, totals.transmittance)
    return sum(part.value for part in parts)


@pytest.mark.parametrize(("name", "specular"), [("slab", 0), ("deep", 0.04), ("three", 0.02437)])
def test_the_reference_cases(name, specular):
    medium, expected = REFERENCES[name]
    totals = simulate(medium, Effort(200_000), edges_cm=RING_CM)
    assert totals.specular.value == pytest.approx(specular, abs=1e-5)
    for what, value in expected.items():
        found = share(totals, what)
        assert abs(found.value - value) < 4 * found.error < 0.003, what
    assert everything(totals) == pytest.approx(1, abs=1e-5)  # roulette is fair only on average
    assert sum(totals.absorbed_by_layer) == pytest.approx(totals.absorbed.value)


def test_standard_errors_match_the_spread_between_seeds():
    runs = [simulate(THREE, Effort(1000, seed), edges_cm=RING_CM) for seed in range(100)]
    for what in ("diffuse_reflectance", "absorbed", "transmittance", "ring"):
        values, errors = zip(
            *((share(r, what).value, share(r, what).error) for r in runs), strict=True
        )
        assert np.std(values, ddof=1) == pytest.approx(np.mean(errors), rel=0.25), what


def test_a_seed_gives_the_same_bits_on_any_number_of_threads():
    photons = 11 * BATCH_PHOTONS + 5
    one, *others = (simulate(SLAB, Effort(photons, 3, n), edges_cm=RING_CM / 10) for n in (1, 2, 7))
    assert others == [one, one]
    assert simulate(SLAB, Effort(photons, 4)).absorbed != one.absorbed


def test_roulette_is_fair_where_all_light_has_been_through_it():
    """Scattered straight ahead, light obeys Beer's law, though each collision takes weight."""
    found = simulate(Medium((Layer(1, 12, 108, 1, 1),)), Effort(100_000)).transmittance
    assert abs(found.value - np.exp(-12)) < 4 * found.error < 0.1 * found.value


def test_an_absorber_that_does_not_scatter_obeys_beers_law():
    totals = simulate(Medium((Layer(1, 2, 0, 0, 0.5),)), Effort(50_000))
    assert abs(totals.transmittance.value - np.exp(-1)) < 4 * totals.transmittance.error
    assert totals.diffuse_reflectance.value == 0


def test_a_pane_of_glass_is_exact():
    totals = simulate(Medium((GLASS,)), Effort(100))
    assert totals.specular.value == pytest.approx(2 * 0.04 / 1.04)
    assert totals.transmittance.value == pytest.approx(0.96 / 1.04)


def test_summed_echoes_in_glass_agree_with_traced_ones():
    nearly_clear = Layer(1.5, 1e-12, 0, 0, 0.1)
    summed, traced = (
        simulate(Medium((top, *THREE.layers, GLASS)), Effort(60_000, seed))
        for seed, top in enumerate((GLASS, nearly_clear))
    )
    r1, r2 = 0.04, (0.13 / 2.87) ** 2
    assert summed.specular.value == pytest.approx(r1 + (1 - r1) ** 2 * r2 / (1 - r1 * r2))
    assert agree(summed.transmittance, traced.transmittance)
    assert agree(summed.absorbed, traced.absorbed)
    assert everything(summed) == pytest.approx(1, abs=1e-5)


def test_glass_reflects_9_percent_of_diffuse_light():
    black_glass = Medium((Layer(1.5, 1e3, 0, 0, 1),))
    found = simulate(black_glass, Effort(200_000), source=Source.LED).specular
    assert abs(found.value - 0.09178) < 4 * found.error


def test_cutting_a_layer_in_two_changes_nothing():
    halves = Medium((Layer(1.0, 10, 90, 0.75, 0.01),) * 2)
    whole, cut = (simulate(medium, Effort(5000)).transmittance for medium in (SLAB, halves))
    assert cut.value == pytest.approx(whole.value, rel=1e-9)


def test_the_rings_add_up_to_the_diffuse_reflectance():
    totals = simulate(DEEP, Effort(5000), edges_cm=np.linspace(0, 2, 41))
    assert sum(ring.value for ring in totals.radial) == pytest.approx(
        totals.diffuse_reflectance.value
    )


def test_an_endless_walk_is_given_up_and_accounted_for():
    totals = simulate(Medium((Layer(1, 0, 100, 1, 1e8),)), Effort(1))
    assert (totals.unfinished.value, everything(totals)) == (1, 0)
    assert totals.unfinished.error is None


def test_progress_counts_every_photon():
    counts = []
    simulate(SLAB, Effort(20_000, progress=counts.append))
    assert sum(counts) == 20_000
    assert max(counts) == BATCH_PHOTONS


def test_an_interrupt_stops_the_threads_in_the_middle_of_a_batch():
    def interrupt(_photons):
        raise KeyboardInterrupt

    endless = Medium((Layer(1, 0, 100, 1, 1e8),))  # a batch would take many minutes
    with pytest.raises(KeyboardInterrupt):
        simulate(endless, Effort(10**9, threads=2, progress=interrupt))
    assert not [thread for thread in threading.enumerate() if "optics" in thread.name]
