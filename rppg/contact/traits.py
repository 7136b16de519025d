"""What the last seconds of each optical channel look like, whatever it is called."""

from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats

GRID_HZ = 24
"""Enough for the upstroke, and no faster than a phone films."""
PERIODS_S = (0.25, 2.0)
DELAY_S = 0.13
"""The pulse reaches the depths that different colours see within this time."""
OUTLIER = 1.5
"""Times the steepest twentieth of the slope. Steeper than that is a jolt, not an upstroke."""
PINNED_SHARE = 0.6
"""Of the samples at one end of the range: too little of a wave is left."""

_SLOPE = np.array([1.0, 2.0, 0.0, -2.0, -1.0])
_TINY = 1e-300


@dataclass(frozen=True, slots=True)
class Traits:
    """One value for each channel."""

    periodic: Floats
    """How well the slope repeats at the period of a pulse, up to 1."""
    skew: Floats
    """How much faster the wave goes one way than the other. A lamp's flicker has none."""
    white: Floats
    """Short steps over long ones, in power: near 1 for noise, near 0 for a smooth wave."""
    likeness: Floats
    """For each pair, how well their slopes match, either way up."""


def is_pinned(values: Floats) -> bool:
    """Whether the channel is flat, or rests at an end of its range."""
    most = max(np.count_nonzero(values == end) for end in (values.min(), values.max()))
    return bool(most >= PINNED_SHARE * len(values))


def traits_of(times_s: Floats, light: Floats) -> Traits:
    """Describe (samples, channels) values that span a few seconds."""
    waves = _on_grid(times_s, light)
    slopes = np.array([np.convolve(wave, _SLOPE, "valid") for wave in waves])
    count = slopes.shape[1]
    steep = np.sort(np.abs(slopes - slopes.mean(axis=1, keepdims=True)))[:, [int(0.95 * count)]]
    slopes = np.clip(slopes - np.sort(slopes)[:, [count // 2]], -OUTLIER * steep, OUTLIER * steep)
    size = 1 << (2 * count).bit_length()
    lines = np.fft.rfft(slopes - slopes.mean(axis=1, keepdims=True), size)
    lines[:, : int(size / GRID_HZ / PERIODS_S[1] * 0.8)] = 0  # drift and breathing
    slopes = np.fft.irfft(lines)[:, :count]
    norms = np.sqrt((slopes**2).sum(axis=1, keepdims=True)) + _TINY
    lines, slopes = lines / norms, slopes / norms
    matches = np.fft.irfft(lines[:, None] * lines.conj())
    lags = np.arange(int(PERIODS_S[0] * GRID_HZ), min(int(PERIODS_S[1] * GRID_HZ), count // 2) + 1)
    delay = round(DELAY_S * GRID_HZ)
    near, far = (((waves[:, n:] - waves[:, :-n]) ** 2).mean(axis=1) for n in (2, 7))
    return Traits(
        periodic=(matches.diagonal()[lags].T / (1 - lags / count)).max(axis=1),
        skew=np.abs((slopes**3).sum(axis=1)) * count**0.5,
        white=near / (far + _TINY),
        likeness=np.abs(matches[..., np.arange(-delay, delay + 1)]).max(axis=-1),
    )


def _on_grid(times_s: Floats, light: Floats) -> Floats:
    """The mean over each step of the grid, so that nothing faster folds into it."""
    edges_s = np.arange(times_s[0], times_s[-1], 1 / GRID_HZ)
    areas = np.cumsum((light - light[0]).T * np.diff(times_s, prepend=times_s[0]), axis=1)
    return np.diff([np.interp(edges_s, times_s, area) for area in areas]) * GRID_HZ
