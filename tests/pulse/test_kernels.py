import numpy as np
import pytest

from rppg.pulse.kernels import inverses, quantile
from rppg.pulse.spectrum import BPM, WINDOW, noise_floor, quick_floor

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize("levels", [1, 2, 5, 1000])
def test_quantiles_with_ties(levels):
    for length in range(1, 60):
        values = RANDOM.integers(0, levels, length).astype(float)
        for share in (0.0, 0.3, 0.5, 1.0):
            assert quantile(values, share) == pytest.approx(np.quantile(values, share))


def test_inverses_of_matrices_that_are_nearly_blind_to_one_colour():
    roots = RANDOM.normal(0, 0.03, (50, 3, 5))
    matrices = roots @ roots.transpose(0, 2, 1) + 1e3
    assert inverses(matrices) @ matrices == pytest.approx(np.tile(np.eye(3), (50, 1, 1)), abs=1e-7)


def test_the_quick_floor_agrees_at_any_scale():
    power = RANDOM.exponential(size=(len(BPM), 4)) / BPM[:, None] ** 2 * [0, 1e-50, 1, 1e50]
    assert quick_floor(power, WINDOW) / noise_floor(power, WINDOW) == pytest.approx(1, abs=1e-4)
