"""What stands in for colour in infrared: quiet channels, and knowing where the image pulses."""

import numpy as np

from rppg.arrays import Complexes, Floats
from rppg.pulse.evidence import Evidence
from rppg.pulse.spectrum import TINY, WINDOW, bin_of, power_of, quick_floor

LOADING = 0.02
"""Share of the noise taken to be each channel's own, which keeps copies of one from cancelling."""
LEARN_ABOVE_SNR = 10.0
"""Only a clear line teaches where the pulse is; noise would teach its own shape."""
MAP_MEMORY = 0.99
MAP_PRIOR = 300.0
"""The summed signal-to-noise ratio at which the map counts as much as the guess of even skin."""
GAIN_RANGE = (0.05, 2.0)
LIGHT_GAIN_LIMIT = 3.0
"""How much more a change of light is taken to move the face than its surround, at most."""

PULSE_BAND = slice(bin_of(40), bin_of(250))


def channel_weights(steps: Floats) -> Floats:
    """The mix of (samples, channels) differences with the least noise. All carry the same pulse."""
    window = steps[-WINDOW:]
    noise = window.T @ window
    alive = np.diag(noise) > 1e-6 * np.trace(noise)  # a saturated channel is quiet, and blind
    if not alive.any():
        return np.full(len(noise), 1 / len(noise))
    noise += np.diag(LOADING * np.diag(noise) + ~alive * 1e6 * np.trace(noise))
    weights = np.maximum(np.linalg.solve(noise, np.ones(len(noise))), 0)
    return np.asarray(weights / weights.sum())


def light_gain(skin: Complexes, light: Complexes, length: int) -> float:
    """How much of the surround's change shows on the skin, given the spectra of both."""
    weight = 1 / quick_floor(power_of(skin), length)[PULSE_BAND]
    shared = (weight * (skin[PULSE_BAND] * light[PULSE_BAND].conj()).real).sum()
    gain = shared / ((weight * power_of(light[PULSE_BAND])).sum() + TINY)
    return float(np.clip(gain, 0, LIGHT_GAIN_LIMIT))


class PulseMap:
    """How strongly each cell pulses. In grey, hair and bedding pass for skin, but do not pulse."""

    def __init__(self, cells: int) -> None:
        self._sum = np.zeros(cells)
        self._weight = 0.0

    def gains(self) -> Floats:
        """1 for an average cell."""
        gains = (self._sum + MAP_PRIOR) / (self._weight + MAP_PRIOR)
        return np.asarray(np.clip(gains, *GAIN_RANGE))

    def learn(self, cell_lines: Complexes, weights: Floats, evidence: Evidence) -> None:
        """Compare each cell with the rest, at the rate with the most support."""
        support = evidence.support()
        best = PULSE_BAND.start + int(np.argmax(support[PULSE_BAND]))
        self._sum *= MAP_MEMORY
        self._weight *= MAP_MEMORY
        if support[best] < LEARN_ABOVE_SNR:
            return
        cells = cell_lines[best]
        mean = cells @ weights
        rest = mean - cells * weights  # or each cell's noise would agree with itself
        gains = (cells * rest.conj()).real / (abs(mean) ** 2 * (1 - weights) + TINY)
        trust = min(float(support[best]), 4 * LEARN_ABOVE_SNR)
        self._sum += trust * gains
        self._weight += trust
