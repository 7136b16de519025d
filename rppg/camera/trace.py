"""Evidence for a pulse in the mean colour of skin."""

from dataclasses import replace

import numpy as np

from rppg.arrays import Complexes, Floats
from rppg.camera.blood import BloodFilter
from rppg.camera.combs import CombFinder, teeth_of, without_lines
from rppg.camera.night import channel_weights
from rppg.pulse.calming import calm, calm_in_band
from rppg.pulse.evidence import Evidence, best_of
from rppg.pulse.spectrum import WINDOW, power_of, quick_floor, spectra

STRONGEST_PULSE = 0.02
"""No pulse swings the light from skin by more than this either way."""

WEAKEST_PULSE = 1.2e-4
WEAKEST_GREY_PULSE = 0.8e-4
"""Nor by less than this: in green on the darkest skin, and in infrared on any."""
REMNANT_SHARE = 0.25
"""Of a machine's line, what cancelling may leave."""

_OPPONENTS = np.array([[1, 1, 1], [-1, 1, 0], [-0.5, -0.5, 1]]).T
"""Brightness and two colour differences, in which a disturbance of colour alone stands out."""


def is_grey(steps: Floats) -> bool:
    """Whether the channels are copies of one, and so have no colour to judge by."""
    channels = np.ascontiguousarray(steps.T)  # reducing rows of three is slow
    spread = channels.max(axis=0) - channels.min(axis=0)
    return bool(spread.sum() * len(channels) <= 1e-3 * np.abs(channels).sum())


class TraceAnalyser:
    """For the red, green and blue absorbance of skin, or for a single infrared one."""

    def __init__(self, *, night: bool = False) -> None:
        self._night = night
        self.restart()

    def restart(self) -> None:
        """Forget all that was learnt."""
        self._blood = BloodFilter()
        self._combs = CombFinder()

    def weigh(self, steps: Floats) -> Evidence:
        """Judge the newest window."""
        length = min(len(steps), WINDOW)
        mix = channel_weights(steps)[:, None] if self._night else np.eye(steps.shape[1])
        evidence = best_of([view.without_leakage(length) for view in self.views(steps @ mix)])
        return replace(evidence, mix=evidence.mix @ mix.T)

    def views(self, steps: Floats, keyframes_per_min: float | None = None) -> list[Evidence]:
        """The evidence in each way of looking at the colours, once machine rhythms are removed."""
        grey = is_grey(steps[-WINDOW:])
        basis = np.ones((steps.shape[1], 1)) if grey else _OPPONENTS
        steps = calm(steps, steps @ basis)
        steps = calm_in_band(steps, steps @ basis)
        machines = teeth_of(steps, keyframes_per_min) if keyframes_per_min else []
        machines += self._combs.find(steps @ basis)
        window = without_lines(steps, machines)[-WINDOW:]
        lines, length = spectra(window), len(window)
        views = [_in_grey(lines, length)] if grey else self._blood.update(lines, length)
        if machines:
            removed = REMNANT_SHARE * spectra(steps[-WINDOW:] - window)
            views = [view.against(view.power_in(removed)) for view in views]
        weakest, credit = WEAKEST_GREY_PULSE if grey else WEAKEST_PULSE, self._combs.credit()
        return [
            view.discounted(
                credit * np.minimum(view.power / weakest**2, 1) * (view.power < STRONGEST_PULSE**2)
            )
            for view in views
        ]


def _in_grey(lines: Complexes, length: int) -> Evidence:
    power = power_of(lines.mean(axis=1, keepdims=True))
    return Evidence(
        power=power[:, 0],
        snr=(power / quick_floor(power, length))[:, 0],
        credit=np.ones(len(power)),
        mix=np.full(lines.shape, 1 / lines.shape[1]),
    )
