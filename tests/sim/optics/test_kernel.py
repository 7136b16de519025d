"""The pieces of the walk, each against its definition."""

import numpy as np
import pytest

from rppg.sim.optics import kernel


def test_the_inlined_generator_is_numpys():
    generator = np.random.SFC64(7)
    state, bits = tuple(generator.state["state"]["state"]), []
    for _ in range(20):
        state, value = kernel.next_bits(tuple(map(np.uint64, state)))
        bits.append(value)
    assert bits == generator.random_raw(20).tolist()


@pytest.mark.parametrize("g", [-1, -0.6, 0, 1e-12, 0.75, 0.99, 1])
def test_the_legendre_moments_of_scattering_are_powers_of_g(g):
    cosines = np.array([kernel.henyey_greenstein(float(g), u) for u in np.arange(0.5, 1e4) / 1e4])
    assert cosines.mean() == pytest.approx(g, abs=1e-3)
    assert np.mean(1.5 * cosines**2 - 0.5) == pytest.approx(g * g, abs=1e-3)


@pytest.mark.parametrize(
    "u", [(0.0, 0.0, 1.0), (0.0, 0.0, -1.0), (1.0, 0.0, 0.0), (0.6, 0.48, -0.64)]
)
def test_a_deflection_keeps_its_angle_and_favours_no_side(u):
    angles = np.linspace(0, np.pi, 12, endpoint=False)
    turned = np.array([kernel.deflect(u, 0.3, np.cos(a) / 2, np.sin(a) / 2) for a in angles])
    assert np.linalg.norm(turned, axis=1) == pytest.approx(1)
    assert turned @ u == pytest.approx(0.3)
    assert turned.mean(axis=0) == pytest.approx(0.3 * np.array(u))


def test_fresnel_at_normal_brewster_and_critical_angles():
    assert kernel.fresnel(1.0, 1.5, 1.0) == pytest.approx((0.04, 1))
    cos_brewster = np.cos(np.arctan(1.5))
    assert kernel.fresnel(1.0, 1.5, cos_brewster)[0] == pytest.approx((1.25 / 3.25) ** 2 / 2)
    cos_critical = np.sqrt(1 - 1 / 1.5**2)
    assert kernel.fresnel(1.5, 1.0, cos_critical - 1e-9)[0] == 1
    assert kernel.fresnel(1.5, 1.0, cos_critical + 0.01)[0] < 1
