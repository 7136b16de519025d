"""Stored paths stand in for direct runs."""

from dataclasses import replace

import numpy as np
import pytest

from rppg.sim.optics.batches import Effort
from rppg.sim.optics.medium import EVERYWHERE, Layer, Medium, Ring, Source
from rppg.sim.optics.paths import trace_paths
from rppg.sim.optics.skin import Skin
from rppg.sim.optics.transport import simulate
from tests.sim.optics.cases import RING_CM, THREE, agree


def under_air(medium, gap_cm):
    return Medium((Layer(1, 0, 0, 0, gap_cm), *medium.layers))


def test_paths_carry_the_light_that_the_totals_count():
    paths, totals = (
        trace_paths(THREE, Effort(9000)),
        simulate(THREE, Effort(9000), edges_cm=RING_CM),
    )
    assert paths.on(Ring()).light().value == pytest.approx(totals.radial[0].value)
    back = totals.specular.value + totals.diffuse_reflectance.value
    assert paths.on(EVERYWHERE).light().value == pytest.approx(back)


@pytest.mark.parametrize("mua_per_cm", [(3, 1, 2), (1, 6, 0.5), (0.3, 0.5, 1)])
def test_reweighted_paths_agree_with_a_direct_run(mua_per_cm):
    paths = trace_paths(THREE, Effort(60_000, seed=1)).on(Ring())
    pairs = zip(THREE.layers, mua_per_cm, strict=True)
    other = Medium(tuple(replace(layer, mua_per_cm=mua) for layer, mua in pairs))
    direct = simulate(other, Effort(60_000, seed=2), edges_cm=RING_CM).radial[0]
    assert agree(paths.absorbing(np.array(mua_per_cm)).light(), direct)
    assert not agree(paths.light(), direct)


def test_reweighting_gives_darker_and_bloodier_skin():
    other, ring = Skin(melanin=0.06, preset="zhou"), Ring(0.02, 0.1)
    paths = trace_paths(Skin().medium(540), Effort(30_000, seed=1)).on(ring)
    direct = trace_paths(other.medium(540), Effort(30_000, seed=2)).on(ring).light()
    assert agree(paths.absorbing(other.mua_per_cm(540)).light(), direct)
    assert not agree(paths.light(), direct)


@pytest.mark.parametrize("gap_cm", [0.01, 0.3])
def test_a_gap_moves_each_photon_to_where_a_direct_run_takes_it(gap_cm):
    lifted = trace_paths(THREE, Effort(3000), source=Source.LED)
    direct = trace_paths(under_air(THREE, gap_cm), Effort(3000), source=Source.LED)
    assert np.array_equal(lifted.weights, direct.weights)
    assert lifted.radii_cm(gap_cm) == pytest.approx(direct.radii_cm(), rel=1e-9)
    assert lifted.radii_cm(gap_cm).mean() > lifted.radii_cm().mean() + gap_cm
