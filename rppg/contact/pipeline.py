"""The stages between a sensor's samples and an estimate."""

from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.contact.layout import Layout
from rppg.pulse.core import Estimate, RateCore
from rppg.readings import Beat, Motion, WavePoint


@dataclass(frozen=True, slots=True)
class Second:
    """What is known at a whole second."""

    estimate: Estimate
    motion: Motion | None
    beats: list[Beat]


class Pipeline:
    """Passes the pulse channels to the rate core."""

    def __init__(self, layout: Layout, canceller: str, range_bpm: tuple[float, float]) -> None:
        self.layout = layout
        self._core = RateCore(*range_bpm)
        self._beats: list[Beat] = []

    def push(self, times_s: Floats, rows: Floats) -> list[WavePoint]:
        """Take samples that cross no whole second."""
        pulses = rows[:, self.layout.pulse_columns]
        known = np.isfinite(pulses).all(axis=1)
        update = self._core.push(times_s[known], pulses[known])
        self._beats += update.beats
        return list(update.wave)

    def judge(self, time_s: float) -> Second:
        """Judge the window that ends now."""
        return Second(self._core.estimate(time_s), None, self.finish())

    def finish(self) -> list[Beat]:
        """The beats not yet given."""
        beats, self._beats = self._beats, []
        return beats
