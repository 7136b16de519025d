"""Evidence for a pulse in the mean colour of skin."""

import numpy as np

from rppg.arrays import Complexes, Floats
from rppg.camera.blood import BloodFilter
from rppg.camera.combs import comb_rates, without_lines
from rppg.pulse.evidence import Evidence, best_of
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


def _in_grey(lines: Complexes, length: int) -> Evidence:
    """Evidence from brightness alone."""
    power = power_of(lines.mean(axis=1, keepdims=True))
    return Evidence(
        power=power[:, 0],
        snr=(power / noise_floor(power, length))[:, 0],
        credit=np.ones(len(power)),
        mix=np.full(lines.shape, 1 / lines.shape[1]),
    )


class ColourJudge:
    """Judges windows of skin colour, by the colour of blood where there is colour to go by."""

    def __init__(self) -> None:
        self._blood = BloodFilter()

    def views(self, window: Floats) -> list[Evidence]:
        """Take the differences of red, green and blue absorbance, or of a single one."""
        lines, length = spectra(window), len(window)
        views = [_in_grey(lines, length)] if is_grey(window) else self._blood.update(lines, length)
        return [view.discounted(view.power < STRONGEST_PULSE**2) for view in views]


class TraceAnalyser:
    """For a colour trace, which has nothing but the skin's mean colour."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """Forget all that was learnt."""
        self._colour = ColourJudge()

    def weigh(self, steps: Floats) -> Evidence:
        """Judge the newest window."""
        window = cleaned(steps)
        return best_of([view.without_leakage(len(window)) for view in self._colour.views(window)])
