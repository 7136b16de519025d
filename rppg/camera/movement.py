"""What the movement of a face can explain of its colours.

A pose is (samples, 4) differences, in face widths: of the position, right and down, and of the
line from brow to chin, which shows roll and distance.
"""

from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.pulse.calming import calm
from rppg.pulse.evidence import Evidence
from rppg.pulse.spectrum import BPM, GRID_HZ, TINY, power_of, taper

HEARTBEAT_SWAY = 1.5e-3
"""Each beat rocks the head by up to this many face widths, which is no reason for doubt."""
SWAY_LEAK = 0.3
"""The most that brightness changes for a movement of one face width."""
FASTEST_BREATH_PER_MIN = 60
"""Breathing is uneven, and moves the whole body, so any line of movement up to here counts."""
CHANCE_PROMINENCE = 3.0
"""Wandering has lines that stand this far above their neighbours at one rate in twenty."""
LATTICE_NOISE = 1.2e-4
LATTICE_SWAY = 4e-3
"""A face that moves this many widths crosses pixels and a codec's blocks, and the rounding then
makes faint lines of any colour. So its noise is taken to be at least LATTICE_NOISE."""
FITTED_BPM = (45, 240)

_HEARTBEAT_STEP = HEARTBEAT_SWAY * 2 * np.pi * 72 / 60 / GRID_HZ
_LINE_CYCLES = 1.3  # half the width of a line, in cycles a window


def pose_gains(pose: Floats, colours: Floats) -> Floats:
    """(4, colours): how (samples, colours) differences follow the pose."""
    both = calm(np.hstack([pose, colours]), colours)
    first, last = (bpm * len(both) // (60 * GRID_HZ) for bpm in FITTED_BPM)
    lines = np.fft.rfft(both, axis=0)[first:last] * (2 / len(both))
    products = (lines.T @ lines.conj()).real
    own, shared = products[:4, :4], products[:4, 4:]
    by_chance = len(own) / (2 * len(lines))  # the share of mere noise that the pose would fit
    ridge = by_chance * np.diag(own) + TINY
    ridge[:2] += _HEARTBEAT_STEP**2  # or the rocking of the head would cancel the pulse
    return np.asarray(np.linalg.solve(own + np.diag(ridge), shared))


@dataclass(frozen=True, slots=True)
class Sway:
    """The movement in one window, as a rival to the pulse."""

    _breath_power: Floats
    _power: Floats
    _snr: Floats
    _least_floor: float

    @classmethod
    def of(cls, position: Floats, line_power: Floats) -> "Sway":
        """From (samples, 2) differences, and the power of the lines in their spectrum."""
        power = SWAY_LEAK**2 * np.maximum(line_power - HEARTBEAT_SWAY**2, 0)
        snr = np.maximum(_prominence(position) - CHANCE_PROMINENCE, 0) * (power > 0)
        travel = float(position.cumsum(axis=0).var(axis=0).sum())
        # The picture blurs at both passes of a swing, so sway shows at its multiples too.
        multiples = range(1, 5)
        return cls(
            power * (BPM <= FASTEST_BREATH_PER_MIN),
            np.sum([np.interp(BPM / k, BPM, power, left=0) / k**2 for k in multiples], axis=0),
            np.sum([np.interp(BPM / k, BPM, snr, left=0) for k in multiples], axis=0),
            LATTICE_NOISE**2 * min(travel / LATTICE_SWAY**2, 1),
        )

    def leak(self, view: Evidence) -> Floats:
        """The power on the skin that it may explain.

        Movement at all rates raises the skin's floor with it. So a line on the skin can be no
        clearer than the line of movement that causes it, and a wobble vetoes no pulse.
        """
        floor = view.power / (view.snr + TINY)
        rhythm = np.maximum(np.minimum(self._power, self._snr * floor), self._breath_power)
        return np.asarray(rhythm + np.maximum(self._least_floor - floor, 0))


def _prominence(position: Floats) -> Floats:
    """For each rate, the power of the movement over that of the rates on its louder side.

    Wandering has a spectrum too steep for a smooth floor, but only a rhythm falls off both ways.
    """
    shape = taper(len(position))
    lines = np.fft.rfft((position - shape @ position).T * shape, 60 * GRID_HZ)  # a bin for each bpm
    power = power_of(lines).sum(axis=0)
    width = round(_LINE_CYCLES * 60 * GRID_HZ / len(position))
    sides = np.convolve(np.pad(power, 2 * width, "edge"), np.full(width, 1 / width), "valid")
    bins = BPM.astype(int)
    return np.asarray(power[bins] / (np.maximum(sides[bins], sides[bins + 3 * width + 1]) + TINY))
