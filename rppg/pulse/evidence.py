"""What a window of waveforms says about each possible rate."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from rppg.arrays import Floats
from rppg.pulse.spectrum import BPM, LOWEST_BPM, WINDOW, calm, noise_floor, power_of, spectra

OVERTONE_WEIGHT = 0.3
"""A second harmonic speaks for its fundamental, but less than the fundamental itself."""
OVERTONE_LIMIT = 8.0
LINE_SNR = 3.0
"""Noise exceeds this in one bin of twenty."""
SLOWEST_FUNDAMENTAL_BPM = 30

_DOUBLE = (2 * BPM - LOWEST_BPM).astype(int).clip(max=len(BPM) - 1)
_HALF = np.rint(BPM / 2 - LOWEST_BPM).astype(int).clip(min=0)


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    """Arrays over the bins of `spectrum.BPM`."""

    power: Floats
    snr: Floats
    """Power over the noise floor, whatever its cause."""
    credit: Floats
    """0 to 1: how far a line here can be believed to be a pulse."""
    mix: Floats
    """(bins, channels): the weights that make the best pulse wave, should the rate be here."""

    def discounted(self, credit: ArrayLike) -> "Evidence":
        """The same evidence, believed only by this much more."""
        return replace(self, credit=self.credit * np.asarray(credit))

    def support(self) -> Floats:
        """Signal-to-noise ratio in favour of each rate, with harmonics given to their owner."""
        snr = self.snr * self.credit
        weaker_than_half = np.minimum(self.power[_HALF] / (self.power + 1e-300), 1)
        is_overtone = np.clip(self.snr[_HALF] / LINE_SNR - 1, 0, 1) * weaker_than_half
        is_overtone[BPM < 2 * SLOWEST_FUNDAMENTAL_BPM] = 0
        overtone = np.clip(np.minimum(snr[_DOUBLE], 2 * snr) - 1, 0, OVERTONE_LIMIT)
        overtone *= self.power[_DOUBLE] < self.power
        return np.asarray(snr * (1 - is_overtone) + OVERTONE_WEIGHT * overtone)


class Analyser(Protocol):
    """Knows what the channels of one kind of sensor mean."""

    def weigh(self, steps: Floats) -> Evidence:
        """Judge the newest window of (samples, channels) differences, given with some history."""

    def restart(self) -> None:
        """Forget all that was learnt."""


class SamePulse:
    """For channels that all carry the pulse with the same sign: each counts by its noise."""

    def weigh(self, steps: Floats) -> Evidence:
        """Judge the newest window."""
        lines = spectra(calm(steps[-WINDOW:]))
        floors = noise_floor(power_of(lines))
        # A dead channel has no noise, which must not make it the best.
        weights = np.where(np.any(steps[-WINDOW:], axis=0), 1 / floors, 1e-60)
        mix = weights / weights.sum(axis=1, keepdims=True)
        power = power_of((lines * mix).sum(axis=1, keepdims=True))
        snr = power / noise_floor(power)
        return Evidence(power=power[:, 0], snr=snr[:, 0], credit=np.ones(len(BPM)), mix=mix)

    def restart(self) -> None:
        """There is nothing to forget."""
