"""Least-squares models of what movement adds to a window's spectra."""

import math

import numpy as np

from rppg.arrays import Complexes, Floats
from rppg.contact.light import FINE_HZ
from rppg.jit import compiled
from rppg.pulse.spectrum import BPM, GRID_HZ, TINY, bin_of, noise_floor, power_of
from rppg.pulse.trust import CLEAR_SNR

LAGS_S = np.array([-0.1, 0.0, 0.1, 0.2])
"""Blood follows the arm by about 80 ms; a sensor's filters can put the light ahead instead."""
FITTED = slice(bin_of(35), bin_of(260), 4)
"""The bins that a model must explain. Those between them repeat their neighbours."""
STILL_G = 0.006
"""Lines of acceleration this small are not fitted: at rest they are the heartbeat's own recoil."""
TEACHING_G = 0.015
"""A window with less movement teaches the lasting fit nothing."""
DEEP_RIDGE = 0.3
"""A reference is subtracted only as far as its relative swing rivals that of green. Movement's
does; the pulse is many times weaker in red and infrared, and so survives."""
RIVAL_SHARE = 0.6
LEFT_SHARE = 0.3
"""That ridge leaves a share of the artifact, which may be many pulses. So a reference with this
share of green's swing, which leaves no more than this share of its power, is subtracted in full if
a rhythm remains. If none does, it held the pulse itself, as infrared does at a fingertip."""

_TELLING_SAMPLES = 6.5 * GRID_HZ  # in fewer, a slow pulse's harmonics fill its noise floor
_PULSES = slice(bin_of(40), bin_of(240))
_DELAYS = np.exp(-2j * np.pi * BPM[:, None] / 60 * LAGS_S)
_LAG_SAMPLES = [round(lag_s * FINE_HZ) for lag_s in LAGS_S.tolist()]
_DEEP_WEIGHT = BPM[FITTED, None] / 100  # drift is not what the reference is for


def _stacked(lines: Complexes) -> Floats:
    """Real and imaginary parts as separate observations, so that the fit has real weights."""
    return np.concatenate([lines.real, lines.imag])


@compiled
def with_jolts(steps: Floats, axes: int) -> Floats:
    """Add a column: the steps of the size of the acceleration in the last `axes`, about its mean.

    A sensor that lifts or rattles does so either way it is thrown, at twice the rate of any axis.
    """
    length, columns = steps.shape
    out, squares = np.zeros((length, columns + 1)), np.zeros(length)
    for k in range(columns):
        for n in range(length):
            out[n, k] = steps[n, k]
        if k >= columns - axes:
            level = np.cumsum(steps[:, k])
            squares += (level - level.mean()) ** 2
    for n in range(1, length):
        out[n, columns] = math.sqrt(squares[n]) - math.sqrt(squares[n - 1])
    return out


def may_hold_line(lines: Complexes, length: int) -> bool:
    """Whether (bins, channels) spectra have a clear line, or come from too few samples to tell."""
    if length < _TELLING_SAMPLES:
        return True
    power = power_of(lines)
    return bool((power / noise_floor(power, length))[_PULSES].max() > CLEAR_SNR)


def full_fit(design: Floats, target: Floats) -> tuple[Floats, float] | None:
    """Least squares and the share of power that it leaves, if the references rival the target."""
    normal, energy = design.T @ design, np.vdot(target, target) + TINY
    if not normal.trace() / len(normal) > RIVAL_SHARE**2 * energy / target.shape[1]:
        return None
    weights = _ridged(design, target, 0.0)
    left = float(np.square(target - design @ weights).sum() / energy)
    return (weights, left) if left < LEFT_SHARE else None


def _ridged(design: Floats, target: Floats, ridge: float) -> Floats:
    normal = design.T @ design
    normal += (ridge + 1e-6 * normal.trace() + TINY) * np.eye(len(normal))
    return np.asarray(np.linalg.solve(normal, design.T @ target), dtype=np.float64)


def deep_weights(pulses: Complexes, references: Complexes, length: int) -> Floats:
    """(references, channels) shares of red and infrared in each pulse channel's spectrum."""
    target = _stacked(pulses[FITTED] * _DEEP_WEIGHT)
    design = _stacked(references[FITTED] * _DEEP_WEIGHT)
    ridge = DEEP_RIDGE * float(np.vdot(target, target)) / target.shape[1]
    if (fit := full_fit(design, target)) and may_hold_line(pulses - references @ fit[0], length):
        ridge *= fit[1] / LEFT_SHARE
    return _ridged(design, target, ridge)


class ArmModel:
    """A short filter from each axis of acceleration to each pulse channel, fitted twice.

    The fit to one window follows irregular movement, but takes with it a pulse that lies near the
    step rate. The fit to many windows spares that pulse, which does not keep in step for so long.
    """

    MEMORY_S = 15
    RIDGES = np.array([0.03, 0.01])[:, None, None]
    """Of the mean power of a regressor, for the brief and the lasting fit."""

    def __init__(self, axes: int, channels: int) -> None:
        size = axes * len(LAGS_S)
        self._axes = axes
        self._identity = np.eye(size)
        self._sums = np.zeros((2, size, size + channels))
        self._weights = np.zeros((2, 1, 1))
        self.taps = np.zeros((2, size, channels))

    def fit(self, pulses: Complexes, axes_g: Complexes) -> Complexes:
        """Give the (2, bins, channels) artifact by the brief and by the lasting fit."""
        lagged = (axes_g[:, :, None] * _DELAYS[:, None]).reshape(len(BPM), -1)
        design, target = _stacked(lagged[FITTED]), _stacked(pulses[FITTED])
        # Each window counts alike, so that one jolt does not rule the memory.
        energy = float(np.vdot(target, target))
        weight = 1 / energy if energy > TINY else 0.0
        fade = math.exp(-1 / self.MEMORY_S)
        self._sums[0] = weight * (design.T @ np.hstack([design, target]))
        self._weights[0] = weight
        moving = np.vdot(design, design) > len(LAGS_S) * (2 * TEACHING_G) ** 2
        self._sums[1] = fade * self._sums[1] + moving * self._sums[0]
        self._weights[1] = fade * self._weights[1] + moving * weight

        size = len(self._identity)
        normal, cross = self._sums[:, :, :size], self._sums[:, :, size:]
        ridge = self.RIDGES * normal.trace(axis1=1, axis2=2)[:, None, None] / size
        ridge += self._weights * STILL_G**2 * len(design) / 2 + TINY
        self.taps = np.linalg.solve(normal + ridge * self._identity, cross)
        return np.asarray(lagged @ self.taps.astype(np.complex128))

    def waveform(self, axes_g: Floats, mix: Floats) -> Floats:
        """The artifact in a mix of the channels, given (samples, axes) on the fine grid."""
        by_lag = axes_g @ (self.taps.mean(axis=0) @ mix).reshape(self._axes, -1)
        artifact = np.zeros(len(axes_g))
        for column, lag in zip(by_lag.T, _LAG_SAMPLES, strict=True):
            if lag >= 0:
                artifact[lag:] += column[: len(column) - lag]
            else:
                artifact[:lag] += column[-lag:]
        return artifact
