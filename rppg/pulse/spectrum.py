"""Spectra on a grid of rates, and the noise floor under them."""

from functools import lru_cache

import numpy as np

from rppg.arrays import Complexes, Floats
from rppg.jit import compiled
from rppg.pulse.kernels import convolved, quantile

GRID_HZ = 30
"""Every source is resampled to this rate, which holds a few harmonics of the fastest pulse."""
WINDOW_S = 8
"""Long enough to tell rates 8 bpm apart, short enough for the rate to stay put."""
WINDOW = WINDOW_S * GRID_HZ

LOWEST_BPM = 20
BPM = np.arange(LOWEST_BPM, 2 * 250 + 1, dtype=np.float64)
"""The rate of each spectral bin: from under any pulse to the second harmonic of the fastest."""

_TAPERED_SHARE = 0.5
COARSE = slice(None, None, 3)
"""Neighbouring bins repeat each other, so estimates of noise need only these."""
_DISTANCE = np.log((BPM[COARSE] + 30) / (BPM[:, None] + 30))  # noise changes fastest at low rates
_FLOOR_WIDTH = 0.4
_LINE_WIDTH = 1.3  # half the taper's main lobe, in cycles a window
_TRIM = np.log([0.25, 4.0])  # beyond these ratios to the floor, a bin is a notch or a line
_TRIMMED_MEAN = -0.346  # of the trimmed logarithm of exponentially distributed power
_FLOOR_ROUNDS = 3
_JUMP_RATIO = 16.0  # of the usual energy of a step: four standard deviations
_BURST_RATIO = 2.0  # of the usual energy of a second
TINY = 1e-60
"""Keeps a flat signal from dividing by zero; far under any real power."""


def bin_of(bpm: float) -> int:
    """Index of the bin nearest to a rate."""
    return min(max(round(bpm) - LOWEST_BPM, 0), len(BPM) - 1)


@lru_cache(maxsize=16)
def taper(length: int, share: float = _TAPERED_SHARE) -> Floats:
    """A Tukey window of unit sum: it wastes less of a faint signal than a Hann window."""
    from_edge = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    shape = np.sin(np.pi / 2 * np.minimum(from_edge / (length * share / 2), 1)) ** 2
    return np.asarray(shape / shape.sum())


_STEP_GAIN = 2 * np.sin(np.pi * BPM / 60 / GRID_HZ)


def spectra(steps: Floats, tapered_share: float = _TAPERED_SHARE) -> Complexes:
    """(bins, channels) amplitudes of waveforms, given their (samples, channels) differences.

    Transforming differences keeps slow drift, by far the strongest part, from leaking upwards.
    """
    shape = taper(len(steps), tapered_share)
    tapered = (steps - shape @ steps) * shape[:, None]
    lines = np.fft.rfft(tapered, 60 * GRID_HZ, axis=0)[LOWEST_BPM : LOWEST_BPM + len(BPM)]
    return np.asarray(lines * (2 / _STEP_GAIN[:, None]))


@lru_cache(maxsize=2)
def leakage(length: int) -> tuple[Floats, Floats]:
    """(bins, bins) shares of a line's power that its main lobe and side lobes spread."""
    response = power_of(np.fft.rfft(taper(length), 60 * GRID_HZ))
    envelope = np.maximum.accumulate(response[::-1])[::-1]
    apart = np.abs(BPM[:, None] - BPM).astype(int)
    inside = apart < _LINE_WIDTH * 60 * GRID_HZ / length
    return envelope[apart] * inside, envelope[apart] * ~inside


def power_of(lines: Complexes) -> Floats:
    """Squared amplitudes."""
    return lines.real**2 + lines.imag**2


@lru_cache(maxsize=8)
def neighbours(length: int) -> Floats:
    """(bins, coarse bins) weights of the bins around each bin, leaving out its own line."""
    weights = np.exp(-0.5 * (_DISTANCE / _FLOOR_WIDTH) ** 2)
    weights *= np.abs(BPM[:, None] - BPM[COARSE]) > _LINE_WIDTH * 60 * GRID_HZ / length
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


@lru_cache(maxsize=8)
def _line_fits(length: int) -> Floats:
    """As `neighbours`, but fitting a slope, which noise has and a mean would miss at the ends."""
    weights = neighbours(length)
    centre = (weights * _DISTANCE).sum(axis=1, keepdims=True)
    spread = (weights * (_DISTANCE - centre) ** 2).sum(axis=1, keepdims=True)
    return np.asarray(weights * (1 - centre * (_DISTANCE - centre) / spread))


def noise_floor(power: Floats, length: int) -> Floats:
    """Mean noise power under the (bins, channels) spectra of a window of `length` samples."""
    fits = _line_fits(length)
    logs = np.log(power[COARSE] + TINY)
    level = fits[COARSE] @ logs + np.euler_gamma
    for _ in range(_FLOOR_ROUNDS):
        trimmed = np.minimum(np.maximum(logs, level + _TRIM[0]), level + _TRIM[1]) - _TRIMMED_MEAN
        level = fits[COARSE] @ trimmed
    return np.asarray(np.exp(fits @ trimmed))


def calm(steps: Floats, judged_by: Floats | None = None) -> Floats:
    """Turn down jumps and bursts, which would otherwise raise the floor of a whole window."""
    probe = steps if judged_by is None else judged_by
    gain = _calming_gain(np.ascontiguousarray(probe), taper(GRID_HZ + 1))
    return np.asarray(steps * gain[:, None])


@compiled
def _calming_gain(probe: Floats, second: Floats) -> Floats:
    length, channels = probe.shape
    size, energy = np.zeros(length), np.zeros(length)
    for channel in range(channels):
        squares = probe[:, channel] ** 2
        squares /= quantile(squares, 0.7) + TINY
        for n in range(length):
            size[n] = max(size[n], squares[n])
            energy[n] += squares[n] / channels
    gain = np.minimum(1, _JUMP_RATIO / (size + TINY))
    around = convolved(energy * gain**2, second)
    gain *= np.minimum(1, _BURST_RATIO * quantile(around, 0.5) / (around + TINY))
    return gain
