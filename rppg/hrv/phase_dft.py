"""The averaged-phase DFT of Jiang (2004), section 5.3, in its recursive form."""

import numpy as np

from rppg.arrays import Floats


class PhaseAverager:
    """One Fourier coefficient of an evenly sampled series with holes, from bounded state.

    Samples at the same phase of a cycle of `period` samples are averaged, and the averages are
    transformed (equations 5-8 and 5-9). Each sample's weight is multiplied by `forgetting` as a
    newer one arrives; 1 forgets nothing. Every frequency may have a factor of its own.
    """

    def __init__(self, period: int, forgetting: float = 1.0) -> None:
        self._period = period
        self._forgetting = forgetting
        self._phase = 0
        # The thesis keeps only the sum. Dividing by the weights too keeps it an average.
        self._sums = np.zeros(period)
        self._weights = np.zeros(period)

    def push(self, values: Floats) -> None:
        """Take a block of any length. NaN is a missing sample."""
        count, known = len(values), ~np.isnan(values)
        rows = np.flatnonzero(known)
        phases = (self._phase + rows) % self._period
        weights = self._forgetting ** (count - 1.0 - rows)
        kept = self._forgetting**count
        self._sums = kept * self._sums + np.bincount(phases, weights * values[known], self._period)
        self._weights = kept * self._weights + np.bincount(phases, weights, self._period)
        self._phase = (self._phase + count) % self._period

    def coefficient(self) -> complex:
        """Half the amplitude of a tone of this period. A phase never seen counts as the mean."""
        seen = np.flatnonzero(self._weights)
        if not len(seen):
            return 0j
        means = self._sums[seen] / self._weights[seen]
        turns = np.exp(-2j * np.pi * seen / self._period)
        return complex((means - means.mean()) @ turns / self._period)
