"""Evidence for a pulse in the mean colour of skin."""

import numpy as np

from rppg.arrays import Complexes, Floats
from rppg.camera.blood import BloodFilter
from rppg.camera.combs import comb_rates, without_lines
from rppg.pulse.evidence import Evidence
from rppg.pulse.spectrum import WINDOW, calm, noise_floor, power_of, spectra

STRONGEST_PULSE = 0.02
"""No pulse swings the light from skin by more than this either way."""

_OPPONENTS = np.array([[1, 1, 1], [-1, 1, 0], [-0.5, -0.5, 1]]).T
"""Brightness and two colour differences, in which a disturbance of colour alone stands out."""


def cleaned(steps: Floats, known_combs_bpm: tuple[float, ...] = ()) -> Floats:
    """The newest window of colour differences, without jumps and machine rhythms."""
    basis = _OPPONENTS if steps.shape[1] == 3 else np.eye(1)
    steps = calm(steps, steps @ basis)
    return without_lines(steps, [*known_combs_bpm, *comb_rates(steps @ basis)])[-WINDOW:]


def is_grey(steps: Floats) -> bool:
    """Whether the channels are copies of one, and so have no colour to judge by."""
    return bool(np.ptp(steps, axis=1).mean() <= 1e-3 * np.abs(steps).mean())


def grey_evidence(lines: Complexes) -> Evidence:
    """Evidence from brightness alone."""
    power = power_of(lines.mean(axis=1, keepdims=True))
    return Evidence(
        power=power[:, 0],
        snr=(power / noise_floor(power))[:, 0],
        credit=np.ones(len(power)),
        mix=np.full(lines.shape, 1 / lines.shape[1]),
    )


class TraceAnalyser:
    """For red, green and blue absorbance, or for a single infrared one."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """Forget all that was learnt."""
        self._blood = BloodFilter()

    def weigh(self, steps: Floats) -> Evidence:
        """Judge the newest window."""
        window = cleaned(steps)
        lines = spectra(window)
        evidence = grey_evidence(lines) if is_grey(window) else self._blood.update(lines)
        return evidence.discounted(evidence.power < STRONGEST_PULSE**2)
