"""Follows the rate from one spectrum to the next, and knows when there is none."""

from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.pulse.spectrum import BPM, bin_of

DRIFT = 0.018
"""Usual change of the rate in a second, as a share of it."""
SURGE = 0.06
SURGE_SHARE = 0.1
"""Breathing, effort and startle change the rate faster for a moment."""
APPEAR = 0.01
VANISH = 0.01
"""Chances a second that a pulse comes into view, and that it goes."""
PATIENCE_S = 20
MOST_SCEPTICAL = 100
"""The longer nothing is seen, the less is expected, or hours of noise would yield a rate."""
FIRST_CHANCE = 0.5
"""That a pulse can be seen, before any evidence."""
PULSE_SNRS = np.array([3.0, 8.0, 30.0])
"""Signal-to-noise ratios of a faint, a fair and a clear pulse."""
FRESH_SHARE = 0.4
"""Successive windows overlap, so each holds only this much new evidence."""
SNR_KNEE = 8.0
"""Real noise has heavier tails than Gaussian noise; above this a line proves little more."""
AGREEMENT = 0.06
AGREEMENT_BPM = 4.5
"""Rates within this share of each other, or this many bpm, are the same answer."""


@dataclass(frozen=True, slots=True)
class Track:
    """The likeliest rate, and the probability that there is a pulse close to it."""

    bpm: float
    confidence: float


class RateTracker:
    """A forward filter over rate bins, with one more state for "no pulse"."""

    def __init__(self, min_bpm: float, max_bpm: float) -> None:
        self._bins = slice(bin_of(min_bpm), bin_of(max_bpm) + 1)
        self._bpm = BPM[self._bins]
        change = np.log(self._bpm[:, None] / self._bpm)
        self._transition = (1 - SURGE_SHARE) * _spread(change, DRIFT)
        self._transition += SURGE_SHARE * _spread(change, SURGE)
        reach = np.maximum(AGREEMENT, AGREEMENT_BPM / self._bpm[:, None])
        self._near = (np.abs(change) <= reach).astype(np.float64)
        self._anywhere = 1 / self._bpm / np.sum(1 / self._bpm)
        self.restart()

    def restart(self) -> None:
        """Forget the rate."""
        self._belief = self._anywhere * FIRST_CHANCE
        self._no_pulse = 1 - FIRST_CHANCE
        self._quiet_s = 0

    def update(self, snr: Floats, weight: float = 1.0) -> Track:
        """Advance a second, given each bin's signal-to-noise ratio and how much it counts."""
        belief = (1 - VANISH) * (self._transition @ self._belief)
        appear = APPEAR / min(1 + self._quiet_s / PATIENCE_S, MOST_SCEPTICAL)
        belief += appear * self._no_pulse * self._anywhere
        no_pulse = (1 - appear) * self._no_pulse + VANISH * self._belief.sum()
        belief *= np.exp(weight * FRESH_SHARE * _log_likelihood_ratio(snr[self._bins]))
        total = belief.sum() + no_pulse
        self._belief, self._no_pulse = belief / total, no_pulse / total
        self._quiet_s = self._quiet_s + 1 if self._no_pulse > VANISH * 3 else 0

        mass = self._near @ self._belief
        best = int(np.argmax(mass))
        local = self._near[best] * self._belief
        return Track(float(local @ self._bpm / local.sum()), float(mass[best]))


def _spread(change: Floats, width: float) -> Floats:
    kernel = np.exp(-0.5 * (change / width) ** 2)
    return np.asarray(kernel / kernel.sum(axis=0))


def _log_likelihood_ratio(snr: Floats) -> Floats:
    """Pulse against noise, for exponentially distributed power."""
    tamed = SNR_KNEE * np.log1p(snr / SNR_KNEE)
    each = np.exp(tamed[:, None] * PULSE_SNRS / (1 + PULSE_SNRS)) / (1 + PULSE_SNRS)
    return np.asarray(np.log(each.mean(axis=1)))
