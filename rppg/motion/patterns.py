"""What (samples, channels) positions have in common, and at what rate it swings."""

import cmath
import math
from functools import cache

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled_for_speed, vectorised
from rppg.pulse.kernels import quantile

_ROUNDS = 4  # of power iteration, from a start that is already close


@compiled_for_speed
def noise_of(positions: Floats) -> Floats:
    """Each channel's standard deviation from sample to sample, which breathing barely touches."""
    noise, jerks = np.empty(positions.shape[1]), np.empty(len(positions) - 3)
    for k in range(len(noise)):
        for n in range(len(jerks)):
            outer = positions[n + 3, k] - positions[n, k]
            jerks[n] = abs(outer - 3 * (positions[n + 2, k] - positions[n + 1, k]))
        noise[k] = quantile(jerks, 0.5) / 2 + 1e-7
    return noise


def without_drift(positions: Floats) -> Floats:
    """Less each channel's best parabola, which leaves it a mean of 0."""
    drift = _parabolas(len(positions))
    return np.asarray(positions - drift @ (drift.T @ positions))


@cache
def _parabolas(length: int) -> Floats:
    return np.asarray(np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0], np.float64)


@vectorised
def main_pattern(level: Floats, noise: Floats, first: int) -> tuple[Floats, Floats, float, Floats]:
    """The first principal component of the channels from `first` on, each over its noise.

    Gives its weights, its wave, and the standard deviation of the wave and of its part in each
    channel.
    """
    samples, channels = level.shape
    gains, energy, wave = np.zeros(channels), np.zeros(channels), np.empty(samples)
    strongest = 0
    for k in range(first, channels):
        gains[k] = 1 / noise[k]
        for n in range(samples):
            energy[k] += (gains[k] * level[n, k]) ** 2
        strongest = k if energy[k] > energy[strongest] else strongest
    for n in range(samples):
        wave[n] = level[n, strongest]
    weights = _shares(level, wave)
    for k in range(channels):
        weights[k] = math.copysign(energy[k], weights[k])
    for _ in range(_ROUNDS):
        weights = _shares(level, _wave(level, gains, weights))
        length = 0.0
        for k in range(channels):
            weights[k] *= gains[k]
            length += weights[k] ** 2
        for k in range(channels):
            weights[k] /= math.sqrt(length) + 1e-300
    wave, power = _wave(level, gains, weights), 0.0
    for n in range(samples):
        power += wave[n] ** 2
    size, depths = math.sqrt(power / samples), _shares(level, wave)
    for k in range(channels):
        depths[k] = abs(depths[k]) / samples / size
    return weights, wave, size, depths


@vectorised
def _wave(level: Floats, gains: Floats, weights: Floats) -> Floats:
    wave = np.empty(len(level))
    for n in range(len(level)):
        total = 0.0
        for k in range(len(weights)):
            total += level[n, k] * gains[k] * weights[k]
        wave[n] = total
    return wave


@vectorised
def _shares(level: Floats, wave: Floats) -> Floats:
    shares = np.zeros(level.shape[1])
    for n in range(len(level)):
        for k in range(len(shares)):
            shares[k] += level[n, k] * wave[n]
    return shares


@compiled_for_speed
def strongest_near(wave: Floats, cycles: float) -> float:
    """The top of the spectrum within 15 % of a rate, both in cycles a sample."""
    tapered = np.empty(len(wave))
    for n in range(len(wave)):
        tapered[n] = wave[n] * (1 - math.cos(2 * math.pi * n / (len(wave) - 1)))
    best, best_size = cycles, -1.0
    for step in range(-30, 31):
        rate = cycles * (1 + step / 200)
        turn, total = cmath.exp(2j * math.pi * rate), 0j
        for value in tapered:
            total = total * turn + value
        if abs(total) > best_size:
            best, best_size = rate, abs(total)
    return best
