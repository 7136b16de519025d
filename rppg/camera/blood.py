"""Tells lines that have the colour of blood from lines that do not.

A beat darkens skin most in green, less in blue and least in red (de Haan and van Leest's
blood-volume signature). Movement and lamps change all three alike, or in other proportions.
"""

import numpy as np

from rppg.arrays import Complexes, Floats
from rppg.pulse.evidence import Evidence
from rppg.pulse.spectrum import BPM, TINY, noise_floor, power_of


def _colours(reds: tuple[float, ...], blues: tuple[float, ...]) -> Floats:
    return np.array([(red, 1.0, blue) for red in reds for blue in blues])


# Relative to green. Lamps, sensors and chroma compression move the textbook (0.43, 1, 0.69) about.
BLOOD = _colours((0.1, 0.4, 0.68), (0.45, 0.72, 1.0))
SHADING = _colours((0.9, 1.0, 1.25), (0.7, 1.0, 1.4))
TINTS = np.array(
    [(1, 0, 0), (0, 0, 1), (1, 0, 1), (1, 0, -1), (1, -1, 1), (1, 1, -1), (-1, 1, 1), (1, 1, 0),
     (0.3, 1, -0.7), (0.3, 1, 2), (0.7, 1, 1.5), (2, 1, 1), (1, 1, 3)]
)  # fmt: skip
_DIRECTIONS = np.concatenate([BLOOD, SHADING, TINTS])
_PRIOR = np.concatenate(
    [np.full(len(kind), share / len(kind)) for kind, share in
     ((BLOOD, 0.7), (SHADING, 0.2), (TINTS, 0.1))]
)  # fmt: skip

NOISE_MEMORY = 0.9
LINE_MEMORY = 0.8
LINE_WEIGHT = 0.4
_NOISE_WIDTH = 0.35
_COARSE = slice(None, None, 3)
_KERNEL = np.exp(-0.5 * (np.log((BPM[:, None] + 30) / (BPM[_COARSE] + 30)) / _NOISE_WIDTH) ** 2)
_KERNEL /= _KERNEL.sum(axis=1, keepdims=True)
_LINE_DISTANCE = 6.0
_LOADING = 1e-3


class BloodFilter:
    """Learns the colour of the noise and of each line, and passes what looks like blood."""

    def __init__(self) -> None:
        self._noise: Floats | None = None
        self._fit = np.zeros((len(BPM), len(_DIRECTIONS)))

    def update(self, lines: Complexes) -> Evidence:
        """Take the (bins, 3) spectra of one window of relative red, green and blue."""
        whitener = np.linalg.inv(self._learn_noise(lines))
        mixes = whitener @ _DIRECTIONS.T
        mixes /= np.einsum("dc,bcd->bd", _DIRECTIONS, mixes)[:, None]
        power = power_of(np.einsum("bc,bcd->bd", lines, mixes))
        snr = power / noise_floor(power)
        self._fit = LINE_MEMORY * self._fit + LINE_WEIGHT * snr
        odds = _PRIOR * np.exp(self._fit - self._fit.max(axis=1, keepdims=True))
        blood = slice(len(BLOOD))
        chance = odds[:, blood] / odds.sum(axis=1, keepdims=True)
        share = (chance + TINY) / (chance + TINY).sum(axis=1, keepdims=True)
        belief = np.minimum(1, chance.sum(axis=1) / 0.5) ** 2
        return Evidence(
            credit=belief,
            snr=(share * snr[:, blood]).sum(axis=1),
            power=(share * power[:, blood]).sum(axis=1),
            mix=np.einsum("bcd,bd->bc", mixes[:, :, blood], share),
        )

    def _learn_noise(self, lines: Complexes) -> Floats:
        """(bins, 3, 3) covariance of the noise, up to a scale at each bin."""
        scaled = (lines / np.sqrt(noise_floor(power_of(lines).sum(axis=1, keepdims=True))))[_COARSE]
        products = (scaled[:, :, None] * scaled[:, None, :].conj()).real
        known = self._noise
        noise = np.broadcast_to(np.eye(3) / 3, (len(BPM), 3, 3)) if known is None else known
        for _ in range(4 if known is None else 1):
            distance = np.einsum("bij,bij->b", np.linalg.inv(noise[_COARSE]), products)
            weight = np.minimum(1, _LINE_DISTANCE / (distance + TINY))
            noise = (_KERNEL @ (products.reshape(-1, 9) * weight[:, None])).reshape(-1, 3, 3)
            noise += _LOADING * np.eye(3)
        self._noise = noise if known is None else noise + NOISE_MEMORY * (known - noise)
        return self._noise
