"""Spectra on a grid of rates, and the noise floor under them."""

from functools import lru_cache

import numpy as np

from rppg.arrays import Complexes, Floats

GRID_HZ = 30
"""Every source is resampled to this rate, which holds a few harmonics of the fastest pulse."""
WINDOW_S = 8
"""Long enough to tell rates 8 bpm apart, short enough for the rate to stay put."""
WINDOW = WINDOW_S * GRID_HZ

LOWEST_BPM = 20
BPM = np.arange(LOWEST_BPM, 2 * 250 + 1, dtype=np.float64)
"""The rate of each spectral bin: from under any pulse to the second harmonic of the fastest."""

_TAPERED_SHARE = 0.5
_FLOOR_STRIDE = 3  # neighbouring bins repeat each other, so the floor needs only some of them
_FLOOR_KNOTS = 4  # too few for the floor to bend round a single line
_LINE_RATIO = 3.0  # power beyond this many floors counts as a line, not as noise
_FLOOR_ROUNDS = 5
TINY = 1e-60


def bin_of(bpm: float) -> int:
    """Index of the bin nearest to a rate."""
    return min(max(round(bpm) - LOWEST_BPM, 0), len(BPM) - 1)


@lru_cache(maxsize=8)
def taper(length: int) -> Floats:
    """A Tukey window of unit sum: it wastes less of a faint signal than a Hann window."""
    from_edge = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    shape = np.sin(np.pi / 2 * np.minimum(from_edge / (length * _TAPERED_SHARE / 2), 1)) ** 2
    return np.asarray(shape / shape.sum())


_STEP_GAIN = 2 * np.sin(np.pi * BPM / 60 / GRID_HZ)


def spectra(steps: Floats) -> Complexes:
    """(bins, channels) amplitudes of waveforms, given their (samples, channels) differences.

    Transforming differences keeps slow drift, by far the strongest part, from leaking upwards.
    """
    shape = taper(len(steps))
    tapered = (steps - shape @ steps) * shape[:, None]
    lines = np.fft.rfft(tapered, 60 * GRID_HZ, axis=0)[LOWEST_BPM : LOWEST_BPM + len(BPM)]
    return np.asarray(lines * (2 / _STEP_GAIN[:, None]))


def power_of(lines: Complexes) -> Floats:
    """Squared amplitudes."""
    return lines.real**2 + lines.imag**2


def _smooth_curves() -> tuple[Floats, Floats]:
    """A basis of smooth curves over the bins, and the fit of it to every third bin."""
    position = np.log(BPM + 30)  # noise changes fastest at low rates
    position = (position - position[0]) / (position[-1] - position[0])
    basis = np.polynomial.legendre.legvander(2 * position - 1, _FLOOR_KNOTS - 1)
    coarse = basis[::_FLOOR_STRIDE]
    stiffness = np.diag(np.maximum(np.arange(_FLOOR_KNOTS) - 1.0, 0) ** 2) * _STIFFNESS
    return basis, np.linalg.solve(coarse.T @ coarse + stiffness, coarse.T)


_STIFFNESS = 0.3
_BASIS, _FIT = _smooth_curves()


def noise_floor(power: Floats) -> Floats:
    """The smooth mean noise power under (bins, channels) spectra, with lines left out."""
    coarse = power[::_FLOOR_STRIDE] + TINY
    basis = _BASIS[::_FLOOR_STRIDE]
    weights = _FIT @ (np.log(coarse) + np.euler_gamma)
    # Noise power is exponentially distributed; this is the mean of that when cut off.
    expected = 1 - np.exp(-_LINE_RATIO)
    for _ in range(_FLOOR_ROUNDS):
        level = basis @ weights
        weights = _FIT @ (level + np.minimum(coarse * np.exp(-level), _LINE_RATIO) - expected)
    return np.asarray(np.exp(_BASIS @ weights))


def calm(steps: Floats, judged_by: Floats | None = None) -> Floats:
    """Turn down jumps and bursts, which would otherwise raise the floor of a whole window."""
    probe = steps if judged_by is None else judged_by
    energy = probe**2 / (np.quantile(probe**2, 0.7, axis=0) + TINY)
    size = energy.max(axis=1)
    gain = np.minimum(1, _JUMP_RATIO / (size + TINY))
    around = np.convolve(energy.mean(axis=1) * gain**2, taper(GRID_HZ + 1), "same")
    gain *= np.minimum(1, _BURST_RATIO * np.median(around) / (around + TINY))
    return np.asarray(steps * gain[:, None])


_JUMP_RATIO = 16.0  # four standard deviations
_BURST_RATIO = 2.0
