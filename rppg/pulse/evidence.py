"""What a window of waveforms says about each possible rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from rppg.arrays import Complexes, Floats
from rppg.pulse.calming import calm
from rppg.pulse.harmonics import LINE_SNR, SAME_LINE_BPM, overtones, owned
from rppg.pulse.spectrum import (
    BPM,
    TINY,
    WINDOW,
    bin_of,
    leakage,
    noise_floor,
    power_of,
    spectra,
    spill,
)
from rppg.pulse.tracker import Effort

OVERTONE_WEIGHT = 0.3
"""Harmonics speak for their fundamental, but less than the fundamental itself."""
NONE_SPARED = np.zeros(len(BPM))


@dataclass(frozen=True, slots=True)
class Count:
    """The mean rate of the beats in a window, and how far to prefer it to the spectrum, 0 to 1."""

    bpm: float
    weight: float
    steep: bool = False
    """Whether the beats are well formed, and rise faster than any breath."""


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
    at_rest: bool = True
    """False when `mix` leaves movement in the wave, so that its shape says nothing."""
    effort: Effort | None = None
    count: Count | None = None
    """From an analyser that finds beats itself."""

    def discounted(self, credit: ArrayLike) -> "Evidence":
        """The same evidence, believed only by this much more."""
        return replace(self, credit=self.credit * np.asarray(credit))

    def against(self, leak_power: Floats) -> "Evidence":
        """The same evidence, where something other than a pulse may explain this much power."""
        floor = self.power / (self.snr + TINY)
        return self.discounted(floor / (floor + leak_power + TINY))

    def with_line(self, bpm: float, snr: float) -> "Evidence":
        """The same evidence, where the line at this rate is known to be at least so clear."""
        near = np.abs(BPM - bpm) < SAME_LINE_BPM
        known = near * snr * np.minimum(self.power / (self.power[bin_of(bpm)] + TINY), 1)
        return replace(self, snr=np.maximum(self.snr, known))

    def power_in(self, lines: Complexes) -> Floats:
        """Of other (bins, channels) spectra, mixed as the pulse wave would be."""
        return power_of(np.einsum("bc,bc->b", lines, self.mix))

    def without_leakage(self, length: int) -> "Evidence":
        """Discount the skirts of lines that are not believed, and the side lobes of all lines."""
        main_lobe, side_lobes = leakage(length)
        left, middle, right = self.power[:-2], self.power[1:-1], self.power[2:]
        top_power = np.zeros(len(self.power))
        top_power[1:-1] = middle * ((middle > left) & (middle >= right))
        clarity = self.snr / (2 * LINE_SNR)
        line_power = top_power * ramp(clarity - 1)
        doubted = line_power * ramp(1 - clarity * self.credit) ** 2
        return self.against(np.maximum(spill(doubted, main_lobe), spill(line_power, side_lobes)))

    def support(self, spared_bpm: Floats = NONE_SPARED) -> Floats:
        """Signal-to-noise ratio in favour of each rate, with harmonics given to their owner.

        `spared_bpm` names for each bin a pulse that is known to be no high harmonic of it.
        """
        return self._family(spared_bpm, OVERTONE_WEIGHT, 1.0)

    def _family(self, spared_bpm: Floats, overtone_weight: float, claim: float) -> Floats:
        snr = self.snr * self.credit
        # Cancelling movement takes a part of some lines, so their sizes say nothing of kinship.
        power = self.power if self.at_rest else 1 / BPM
        family = snr + overtone_weight * overtones(power, snr, spared_bpm)
        return np.asarray(family * (1 - claim * owned(self.power, self.snr, spared_bpm)) ** 2)

    def wave(self, steps: Floats, at_bin: int) -> Floats:
        """The steps of the best pulse wave, should the rate be at this bin."""
        return calm(steps @ self.mix[at_bin][:, None])[:, 0]


def ramp(values: Floats) -> Floats:
    """Clipped to between 0 and 1. On a few hundred values `numpy.clip` takes thrice as long."""
    return np.minimum(np.maximum(values, 0.0), 1.0)


def best_of(views: Sequence[Evidence]) -> Evidence:
    """For each bin, the view of the signal that believes most in a pulse there."""
    best = np.argmax([view.snr * view.credit for view in views], axis=0), np.arange(len(BPM))
    return Evidence(
        power=np.array([view.power for view in views])[best],
        snr=np.array([view.snr for view in views])[best],
        credit=np.array([view.credit for view in views])[best],
        mix=np.array([view.mix for view in views])[best],
    )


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
        window = steps[-WINDOW:]
        lines = spectra(calm(window))
        floors = noise_floor(power_of(lines), len(window))
        # A dead channel has no noise, which must not make it the best.
        weights = np.where(np.any(window, axis=0), 1 / floors, TINY)
        mix = weights / weights.sum(axis=1, keepdims=True)
        power = power_of((lines * mix).sum(axis=1, keepdims=True))
        snr = power / noise_floor(power, len(window))
        evidence = Evidence(power=power[:, 0], snr=snr[:, 0], credit=np.ones(len(BPM)), mix=mix)
        return evidence.without_leakage(len(window))

    def restart(self) -> None:
        """There is nothing to forget."""
