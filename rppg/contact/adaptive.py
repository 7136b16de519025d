"""Adaptive filters on the fine grid. Each keeps its state, so chunk size leaves no trace."""

import numpy as np

from rppg.arrays import Floats
from rppg.contact.light import FINE_HZ
from rppg.jit import compiled
from rppg.pulse.filters import BandPass


class BandPasses:
    """The same band-pass for each column."""

    def __init__(self, columns: int, low_hz: float, high_hz: float) -> None:
        self._filters = [BandPass(FINE_HZ, low_hz, high_hz) for _ in range(columns)]

    def push(self, rows: Floats) -> Floats:
        """Filter the next (samples, columns)."""
        out = np.empty(rows.shape)
        for k, band in enumerate(self._filters):
            out[:, k] = band.push(rows[:, k])
        return out


class DelayLine:
    """Gives each sample with chosen earlier ones."""

    def __init__(self, columns: int, longest: int) -> None:
        self._past = np.zeros((longest, columns))

    def push(self, rows: Floats, lags: range) -> Floats:
        """(samples, lags x columns) values."""
        joined = np.concatenate([self._past, rows])
        places = np.arange(len(self._past), len(joined))[:, None] - np.array(lags)
        self._past = joined[len(rows) :]
        return np.asarray(joined[places]).reshape(len(rows), -1)


@compiled
def _rls(inputs: Floats, targets: Floats, taps: Floats, inverse: Floats, forget: float) -> Floats:
    size = len(taps)
    errors, gain = targets.copy(), np.empty(size)
    for n in range(len(inputs)):
        reach = 0.0
        for i in range(size):
            gain[i] = 0.0
            for j in range(size):
                gain[i] += inverse[i, j] * inputs[n, j]
            reach += gain[i] * inputs[n, i]
        for k in range(targets.shape[1]):
            for i in range(size):
                errors[n, k] -= taps[i, k] * inputs[n, i]
            for i in range(size):
                taps[i, k] += gain[i] * errors[n, k] / (forget + reach)
        shrink, grow = 1 / (forget + reach), 1 / forget
        for i in range(size):
            for j in range(size):  # the same product either side keeps it exactly symmetric
                inverse[i, j] = (inverse[i, j] - gain[i] * gain[j] * shrink) * grow
    return errors


class Rls:
    """Recursive least squares that stays bounded through hours of stillness or of one tone.

    Forgetting while nothing is learnt would grow the inverse without bound, so `leak` must be
    called each second. Inputs much smaller than `floor` are not fitted.
    """

    def __init__(self, inputs: int, targets: int, memory_s: float, floor: float) -> None:
        self.taps = np.zeros((inputs, targets))
        self._memory = memory_s * FINE_HZ
        self._floor = floor
        self._inverse = np.eye(inputs) / (floor**2 * self._memory)

    def push(self, inputs: Floats, targets: Floats) -> Floats:
        """What is left of the (samples, targets) after the prediction from (samples, inputs)."""
        inputs, targets = np.ascontiguousarray(inputs), np.ascontiguousarray(targets)
        return _rls(inputs, targets, self.taps, self._inverse, 1 - 1 / self._memory)

    def leak(self) -> None:
        """Put back the second's worth of ridge that forgetting took."""
        renewal = np.eye(len(self.taps)) + self._floor**2 * FINE_HZ * self._inverse
        self.taps = np.ascontiguousarray(np.linalg.solve(renewal, self.taps), dtype=np.float64)
        inverse = np.linalg.solve(renewal, self._inverse)
        self._inverse = np.ascontiguousarray((inverse + inverse.T) / 2, dtype=np.float64)


@compiled
def _nlms(
    inputs: Floats, target: Floats, taps: Floats, state: Floats, caution: float, leak: float
) -> Floats:
    errors, step = target.copy(), state[2]
    for n in range(len(inputs)):
        power = 0.0
        for i in range(len(taps)):
            errors[n] -= taps[i] * inputs[n, i]
            power += inputs[n, i] ** 2
        state[0] += (power - state[0]) / FINE_HZ
        state[1] += (target[n] ** 2 - state[1]) / FINE_HZ
        scale = max(power, state[0]) + caution * len(taps) * state[1] + 1e-60
        for i in range(len(taps)):
            taps[i] += step * (errors[n] * inputs[n, i] / scale - leak * taps[i])
    return errors


class Nlms:
    """Leaky normalised least mean squares, for inputs in the same unit as the target.

    With more `caution`, an input must be larger beside the target before it is subtracted.
    """

    def __init__(self, inputs: int, settle_s: float, caution: float) -> None:
        self.taps = np.zeros(inputs)
        self.leaking = 1.0
        """The share of the usual leak that applies."""
        self._state = np.array([0.0, 0.0, 1 / (settle_s * FINE_HZ)])
        self._caution = caution

    def push(self, inputs: Floats, target: Floats) -> Floats:
        """What is left of the target after the prediction from (samples, inputs)."""
        inputs, target = np.ascontiguousarray(inputs), np.ascontiguousarray(target)
        leak = self.leaking * self._caution
        return _nlms(inputs, target, self.taps, self._state, self._caution, leak)


@compiled
def _notch(rows: Floats, g: float, width: float, state: Floats) -> Floats:
    out = rows.copy()
    for k in range(rows.shape[1]):
        for n in range(len(rows)):
            high = (rows[n, k] - (width + g) * state[k, 0] - state[k, 1]) / (1 + g * (width + g))
            band = g * high + state[k, 0]
            state[k, 0] = g * high + band
            state[k, 1] += 2 * g * band
            out[n, k] -= width * band
    return out


class Notch:
    """Weakens one rate in each column, and can be retuned without a jolt."""

    WIDTH_BPM = 15.0

    def __init__(self, columns: int) -> None:
        self.bpm: float | None = None
        self._state = np.zeros((columns, 2))

    def push(self, rows: Floats) -> Floats:
        """Filter the next (samples, columns)."""
        if self.bpm is None:
            return rows
        g = float(np.tan(np.pi * self.bpm / 60 / FINE_HZ))
        return _notch(np.ascontiguousarray(rows), g, self.WIDTH_BPM / self.bpm, self._state)
