"""Removes the steady rhythms of machines: codecs, frame-rate converters and switched lamps.

Steadiness alone proves nothing, for a paced heart is steady too. What gives a machine away is its
sharp edges: lines at high harmonics, where a pulse has next to nothing.
"""

import numpy as np

from rppg.arrays import Floats
from rppg.pulse.spectrum import GRID_HZ, TINY, power_of

_BINS_PER_BPM = 4
_HARMONICS = np.arange(3, 7)
_RATES = np.arange(36 * _BINS_PER_BPM, 250 * _BINS_PER_BPM) / _BINS_PER_BPM
_BLOCK = 60 * _BINS_PER_BPM
TOOTH_SNR = 8.0
TOOTH_SHARE = 0.4
MOST_COMBS = 3


def comb_rates(steps: Floats) -> list[float]:
    """Rates, in bpm, of the combs in (samples, channels) differences."""
    tapered = (steps - steps.mean(axis=0)) * np.hanning(len(steps))[:, None]
    size = 60 * GRID_HZ * _BINS_PER_BPM
    power = power_of(np.fft.rfft(tapered.T, size)[:, :-1])
    blocks = np.median(power.reshape(len(power), -1, _BLOCK)[:, :, ::4], axis=2) / np.log(2)
    snr = power / (np.repeat(blocks, _BLOCK, axis=1) + TINY)

    base = np.rint(_RATES * _BINS_PER_BPM).astype(int)
    places = _HARMONICS[:, None] * base
    inside = places < power.shape[1]
    places = places.clip(max=power.shape[1] - 1)
    # A sawtooth's differences have harmonics as strong as the fundamental; a pulse's fall away.
    sharp = power[:, places] > TOOTH_SHARE * power[:, None, base]
    teeth = np.where(sharp & inside, snr[:, places], 0).max(axis=0)
    strength = np.sort(teeth, axis=0)[-2]  # one line could belong to anything

    rates: list[float] = []
    while len(rates) < MOST_COMBS and strength.max() > TOOTH_SNR:
        rates.append(float(_RATES[np.argmax(strength)]))
        strength[np.abs(_RATES - rates[-1]) < 4] = 0
    return rates


def without_lines(steps: Floats, rates_bpm: list[float]) -> Floats:
    """Subtract a steady sinusoid at each rate. A pulse that only passes through it survives."""
    if not rates_bpm:
        return steps
    phase = 2 * np.pi / 60 / GRID_HZ * np.outer(np.arange(len(steps)), rates_bpm)
    tones = np.hstack([np.cos(phase), np.sin(phase)])
    ridge = 1e-3 * len(steps) * np.eye(tones.shape[1])
    return np.asarray(steps - tones @ np.linalg.solve(tones.T @ tones + ridge, tones.T @ steps))
