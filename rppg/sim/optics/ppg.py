"""What the probe records of a beating heart."""

import logging
import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from rppg.arrays import Floats
from rppg.sim.heart import Heart
from rppg.sim.optics.batches import Effort
from rppg.sim.optics.medium import check_range
from rppg.sim.optics.probe import FILM, Probe, Response, trace_response
from rppg.sim.optics.skin import Skin

log = logging.getLogger(__name__)

RATE_HZ = 100.0
RED_NM = 660.0
SENSOR_NOISE = 1e-4
"""Of each channel's level at rest: 80 dB, an ordinary figure for a pulse sensor."""
_BLOCK_SAMPLES = 30_000
_ROUGH_ERROR = 0.05  # of the level: a few hundred photons, each of which then shows in the signal


@dataclass(frozen=True, slots=True)
class Samples:
    """A stretch of the record. Light is a share of what each LED gives."""

    times_s: Floats
    pulse: Floats
    red: Floats
    gaps_cm: Floats
    beats_s: Floats
    """The true peaks of pressure whose nearest sample is in this stretch."""


class Sensor:
    """A probe on skin. Making one traces the photons; any number of records then cost little."""

    def __init__(self, skin: Skin, probe: Probe, wavelength_nm: float, effort: Effort) -> None:
        self._probe = probe
        self._seed = effort.seed

        def in_skin(nm: float) -> Response:
            return trace_response(skin.medium(nm), skin.swing_per_cm(nm), probe, effort)

        def on_film() -> Response:  # over in a moment, so it would only upset a forecast
            return trace_response(FILM, np.empty(0), probe, replace(effort, progress=None))

        self._responses = in_skin(wavelength_nm), on_film() if probe.film else in_skin(RED_NM)
        self.light = self._responses[0].at_rest
        """The pulse channel's level at rest."""
        if not self.light.error or self.light.error > _ROUGH_ERROR * self.light.value:
            log.warning("few photons reach the detector, so the signal is rough: trace more")

    def moving(self, motion: str, lift_cm: float) -> "Sensor":
        """The same photons under another motion, which lifts no further than this one."""
        check_range("the lift in cm", lift_cm, 0, self._probe.lift_cm)
        other = copy(self)
        other._probe = replace(self._probe, motion=motion, lift_cm=lift_cm)
        return other

    @property
    def strength(self) -> float | None:
        """The pulse at rest from trough to peak, as a share of the level."""
        bright, dim = self._at(np.zeros(2), np.array([-0.5, 0.5]))
        return float(bright - dim) / self.light.value if self.light.value else None

    @property
    def artifact(self) -> float | None:
        """The change in the pulse channel at full lift, as a share of the level."""
        lift_cm = 0.0 if self._probe.motion == "none" else self._probe.lift_cm
        rest, lifted = self._at(np.array([0.0, lift_cm]), np.zeros(2))
        return float(lifted - rest) / self.light.value if self.light.value else None

    def record(
        self,
        heart: Heart,
        duration_s: float,
        *,
        rate_hz: float = RATE_HZ,
        noise: float = SENSOR_NOISE,
    ) -> Iterator[Samples]:
        """Samples from 0 up to `duration_s`, a block at a time."""
        random = np.random.default_rng(self._seed)
        levels = np.array([response.at_rest.value for response in self._responses])
        count = math.floor(round(duration_s * rate_hz, 6)) + 1
        beats_s = heart.beats((count - 1) / rate_hz)
        nearest = np.rint(beats_s * rate_hz)
        for first in range(0, count, _BLOCK_SAMPLES):
            end = min(first + _BLOCK_SAMPLES, count)
            times_s = np.arange(first, end) / rate_hz
            gaps_cm, wave = self._probe.gaps_cm(times_s), heart.wave(times_s)
            light = np.column_stack([response.light(gaps_cm, wave) for response in self._responses])
            pulse, red = (light + noise * levels * random.standard_normal(light.shape)).T
            yield Samples(
                times_s, pulse, red, gaps_cm, beats_s[(first <= nearest) & (nearest < end)]
            )

    def _at(self, lifts_cm: Floats, wave: Floats) -> Floats:
        return self._responses[0].light(self._probe.gap_cm + lifts_cm, wave)
