"""Three ways to take the spectrum of a few minutes of intervals, some of which are missing.

Holes weaken a rhythm and scatter it over other frequencies, by amounts that follow from where the
holes are. So each estimator gives what it saw, and what it would have seen of a unit tone.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from rppg.arrays import Complexes, Floats
from rppg.hrv.phase_dft import PhaseAverager

CELL_HZ = 0.01
"""Every band's edges are multiples of this."""
EDGES_HZ = np.arange(101) * CELL_HZ
"""Up to 1 Hz, so that an infant's breathing is not mistaken for scatter."""
GRID_S = 0.25
_FFT_SIZE = 1600
"""Longer than a segment, and a whole number of bins to a cell."""
_BINS_HZ = np.arange(round(EDGES_HZ[-1] * _FFT_SIZE * GRID_S) + 1) / (_FFT_SIZE * GRID_S)
_TAPERED_SHARE = 0.5
"""Stops slow drift from leaking into the bands, yet uses more of the record than Hann's window."""
_FADE = ((1.5, 4.0), (1.0, 0.0))
"""Seconds from the nearest interval, and weight. Across a long gap a line is a false slow wave."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Segment:
    """Intervals, each placed at its middle."""

    times_s: Floats
    values_ms: Floats
    """Less their straight-line trend."""
    widths_s: Floats
    cycles: Floats
    """More than 1 where the value is the mean across missed beats."""
    forgetting: float = 1.0
    """What a weight is multiplied by each second."""

    @property
    def tones_hz(self) -> Floats:
        """The middle of each cell that beats at this rate can carry."""
        middles_hz = EDGES_HZ[:-1] + CELL_HZ / 2
        return np.asarray(middles_hz[middles_hz < self.cycles.sum() / self.widths_s.sum() / 2])

    @property
    def carried(self) -> Floats:
        """1 for those cells, and 0 for the rest, which hold their mirror images."""
        return (np.arange(len(EDGES_HZ) - 1) < len(self.tones_hz)).astype(np.float64)

    def grid_s(self) -> Floats:
        return np.arange(self.times_s[0], self.times_s[-1], GRID_S, dtype=np.float64)

    def averaging(self) -> Floats:
        """Tones x intervals: how much of a tone is left in a mean over several beats."""
        spans = np.outer(self.tones_hz, self.widths_s)
        single = np.sinc(np.minimum(spans / self.cycles, 0.75))  # short of its zero
        return np.where(self.cycles > 1, np.sinc(spans) / single, 1.0)


@dataclass(frozen=True, slots=True)
class Seen:
    power_ms2: Floats
    """In each cell."""
    response: Floats
    """Tones x cells: the same for a tone of unit power."""


def linear(segment: Segment) -> Seen:
    """Join the intervals with straight lines, and take a tapered periodogram."""
    times_s, grid_s = segment.times_s, segment.grid_s()
    place = np.interp(grid_s, times_s, np.arange(len(times_s)))
    left = np.minimum(place.astype(int), len(times_s) - 2)
    taper = signal.windows.tukey(len(grid_s), _TAPERED_SHARE)
    taper /= np.sqrt(np.sum(taper**2) / GRID_S)
    taper *= np.interp(np.minimum(grid_s - times_s[left], times_s[left + 1] - grid_s), *_FADE)
    rows = np.vstack([segment.values_ms, _tones(segment) * segment.averaging()])
    joined = rows[:, left] * (taper * (1 - place + left))
    joined += rows[:, left + 1] * (taper * (place - left))
    spectra = fft.fft(joined, _FFT_SIZE)
    bins = np.arange(len(_BINS_HZ))
    cells = _in_cells(np.abs(spectra[:, bins]) ** 2 + np.abs(spectra[:, -bins]) ** 2)
    return Seen(cells[0], cells[1:])


def lomb_scargle(segment: Segment) -> Seen:
    """Fit a sine at each frequency to the intervals where they are. Nothing is filled in."""
    times_s, carried = segment.times_s, segment.carried
    fitted = signal.lombscargle(times_s, segment.values_ms, 2 * np.pi * _BINS_HZ[1:])
    waves = np.exp(-2j * np.pi * np.outer(times_s, _BINS_HZ))
    tones = _tones(segment) * segment.averaging()
    # The plain periodogram of a tone: what the fit gives, averaged over the tone's phase.
    response = (np.abs(tones @ waves) ** 2 + np.abs(tones.conj() @ waves) ** 2) / len(times_s)
    return Seen(_in_cells(np.append(0.0, 2 * fitted)) * carried, _in_cells(response) * carried)


def averaged_phase(segment: Segment) -> Seen:
    """The DFT of Jiang (2004) at periods of a whole number of samples.

    Those frequencies lie far apart at the top, and a long record would miss what falls between.
    So a period of p samples is watched for p cycles at a time, which makes its peak as wide as
    the spacing, and the powers of those pieces are averaged.
    """
    grid_s, ends_s = segment.grid_s(), segment.times_s + segment.widths_s / 2
    rows = np.minimum(ends_s.searchsorted(grid_s), len(ends_s) - 1)
    known = grid_s >= (ends_s - segment.widths_s)[rows] - 1e-3
    held_ms = np.where(known, segment.values_ms[rows], np.nan)
    forgetting = segment.forgetting**GRID_S
    weights = forgetting ** np.arange(len(grid_s) - 1.0, -1, -1)
    periods = np.unique(np.round(1 / (_BINS_HZ[1:] * GRID_S)).astype(int))[::-1]
    periods = periods[periods <= len(grid_s)]
    density = [_phase_density(held_ms, period, forgetting, weights) for period in periods.tolist()]
    seen = _in_cells(np.interp(_BINS_HZ, 1 / (periods * GRID_S), density))
    scale = weights / np.sqrt(np.sum(weights**2) / GRID_S) / np.average(known, weights=weights)
    tones = (_tones(segment) * segment.averaging())[:, rows] * (known * scale)
    spectra, bins = np.abs(fft.fft(tones, _FFT_SIZE)) ** 2, np.arange(len(_BINS_HZ))
    response = _in_cells(spectra[:, bins] + spectra[:, -bins])
    return Seen(seen * segment.carried, response * segment.carried)


def _phase_density(values: Floats, period: int, forgetting: float, weights: Floats) -> float:
    size = min(period**2, len(values))
    count = int(np.ceil(len(values) / size))
    powers, shares = [], []
    for start in np.linspace(0, len(values) - size, count).astype(int):
        averager = PhaseAverager(period, forgetting)
        averager.push(values[start : start + size])
        piece = weights[start : start + size]
        watched_s = GRID_S * piece.sum() ** 2 / np.sum(piece**2)
        powers.append(2 * abs(averager.coefficient()) ** 2 * watched_s)
        shares.append(np.sum(piece**2, where=~np.isnan(values[start : start + size])))
    return float(np.average(powers, weights=shares))


def _tones(segment: Segment) -> Complexes:
    return np.asarray(np.exp(2j * np.pi * np.outer(segment.tones_hz, segment.times_s)))


def _in_cells(density: Floats) -> Floats:
    steps = (density[..., 1:] + density[..., :-1]) / 2 * _BINS_HZ[1]
    return np.asarray(steps.reshape(*density.shape[:-1], len(EDGES_HZ) - 1, -1).sum(axis=-1))


ESTIMATORS = {"linear": linear, "dft": averaged_phase, "lomb": lomb_scargle}
