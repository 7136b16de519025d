"""A recording as unbroken stretches on one even grid."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.signal import firwin, oaconvolve

from rppg.arrays import Floats
from rppg.contact.layout import Layout
from rppg.contact.sources import ContactSource, Samples
from rppg.errors import InputError

log = logging.getLogger(__name__)

GRID_HZ = 100
"""A crest of the filtered wave is then at most 1 % above its nearest sample."""
BAND_HZ = (0.8, 4.0)
FILTER_S = 6
"""Long enough to pass 60 bpm within 5 % and to stop breathing at 30 a minute."""
LONGEST_GAP_S = 0.2
"""An upstroke lasts about this long, so a longer gap could hide one."""
SHORTEST_STRETCH_S = FILTER_S + 4
"""The filter's length, and two of the slowest beats."""


@dataclass(frozen=True, slots=True)
class Stretch:
    start_s: float
    values: Floats

    def filtered(self, band_hz: tuple[float, float] = BAND_HZ) -> "Stretch":
        """Linear-phase FIR, with its delay taken out. Half its length is lost at each end."""
        taps = firwin(FILTER_S * GRID_HZ + 1, band_hz, pass_zero=False, fs=GRID_HZ)
        taps -= taps.mean()  # a light level is thousands of pulses high: none may leak
        wave = oaconvolve(self.values - self.values[0], taps, "valid")
        return Stretch(self.start_s + FILTER_S / 2, wave)


def read_wave(source: ContactSource) -> tuple[Floats, Floats]:
    """Times and values of a recording's first pulse channel."""
    times, values, name = [np.empty(0)], [np.empty(0)], None
    for item in source:
        if isinstance(item, Samples):
            if name is None:
                name, *others = Layout.of(item.channels).with_reference().pulses
                if others:
                    log.warning("%s has several pulse channels: %s is used", source.name, name)
            times.append(item.times_s)
            values.append(item.channels[name])
    if name is None:
        raise InputError(f"{source.name} holds no samples; give a recording of the pulse wave")
    return np.concatenate(times), np.concatenate(values)


def stretches(times_s: Floats, values: Floats) -> Iterator[Stretch]:
    known = np.isfinite(values)
    times_s, values = times_s[known], values[known]
    cuts = np.flatnonzero(np.diff(times_s) > LONGEST_GAP_S) + 1
    for part_s, part in zip(np.split(times_s, cuts), np.split(values, cuts), strict=True):
        if len(part_s) and part_s[-1] - part_s[0] >= SHORTEST_STRETCH_S:
            yield Stretch(float(part_s[0]), _on_grid(part_s - part_s[0], part - part[0]))


def _on_grid(times_s: Floats, values: Floats) -> Floats:
    grid_s = np.arange(int(times_s[-1] * GRID_HZ) + 1) / GRID_HZ
    if len(times_s) < 2 * len(grid_s):
        return np.asarray(CubicSpline(times_s, values)(grid_s))  # straight lines would clip crests
    # The mean of each cell keeps a fast sensor's noise and hum out of the band.
    edges_s = (np.append(grid_s, len(grid_s) / GRID_HZ) - 0.5 / GRID_HZ).clip(0, times_s[-1])
    areas = np.interp(edges_s, times_s, cumulative_trapezoid(values, times_s, initial=0))
    return np.asarray(np.diff(areas) / np.diff(edges_s))
