"""Each beat's amplitude and upstroke, and whether it is fit for use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats
from rppg.contact.amplitude.wave import BAND_HZ, GRID_HZ, Stretch, stretches
from rppg.pulse.autocorrelation import period_of
from rppg.pulse.peaks import PeakDetector

SLOPES = 9
SLOPE_STEP_S = 0.05
OUTLIER_SD = 3.0
LEVEL_PER_S = 0.25
"""Of the median amplitude. At this slope a baseline moves 5 % of a pulse during one upstroke."""
BASELINE_FIT_S = 1.0
"""The published 20 points at 20 Hz."""
BLOCK_S = 8
LEAST_CLARITY = 0.55
"""Noise in this band seldom resembles itself more closely over a block."""
REFRACTORY_SHARE = 0.6
"""Of a period: past the dicrotic wave, and short of the next beat."""
_SEARCH_BPM = (40, 60 * BAND_HZ[1])
_SHAPE_BAND_HZ = (BAND_HZ[0], 8.0)  # a fast pulse needs its harmonics to look lopsided
_STEP = round(SLOPE_STEP_S * GRID_HZ)
_UPSTROKE = SLOPES * _STEP
_ROUNDING = 1e-9  # of the raw swing: all that the filter leaves of a straight line


@dataclass(frozen=True, slots=True)
class Pulses:
    """One entry for each beat, in the sensor's own units."""

    times_s: Floats
    amplitudes: Floats
    slopes: Floats
    """Beats x `SLOPES`: the rise a second over each step after the trough."""
    outlier: NDArray[np.bool_]
    drifting: NDArray[np.bool_]
    inverted: bool
    """Whether the sensor's value falls as blood arrives."""

    @property
    def kept(self) -> NDArray[np.bool_]:
        return ~self.outlier & ~self.drifting


def find_pulses(times_s: Floats, values: Floats, *, inverted: bool | None = None) -> Pulses:
    """Unless it is given, polarity is read from the shape of the wave."""
    parts = list(stretches(times_s, values))
    inverted = _is_inverted(parts) if inverted is None else inverted
    upright = [Stretch(part.start_s, -part.values) for part in parts] if inverted else parts
    rows = np.array([row for part in upright for row in _beats(part)]).reshape(-1, 3 + SLOPES)
    beats_s, amplitudes, drifts = rows[:, :3].T
    outlier = drifting = np.zeros(0, bool)
    if len(rows):
        spread = max(amplitudes.std(), 0.01 * amplitudes.mean())  # the grid's own error
        outlier = np.abs(amplitudes - amplitudes.mean()) > OUTLIER_SD * spread
        drifting = np.abs(drifts) > LEVEL_PER_S * np.median(amplitudes)
    return Pulses(beats_s, amplitudes, rows[:, 3:], outlier, drifting, inverted)


def _blocks(count: int) -> list[slice]:
    edges = np.linspace(0, count, max(count // (BLOCK_S * GRID_HZ), 1) + 1).astype(int)
    return list(map(slice, edges[:-1], edges[1:]))


def _is_inverted(parts: Sequence[Stretch]) -> bool:
    """Blood arrives faster than it leaves. Blocks vote, so that one jolt cannot decide."""
    votes = 0.0
    for part in parts:
        rises = np.diff(part.filtered(_SHAPE_BAND_HZ).values)
        rises /= np.abs(rises).max() or 1.0
        votes += sum(np.sign(np.sum(rises[block] ** 3)) for block in _blocks(len(rises)))
    return bool(votes < 0)


def _beats(raw: Stretch) -> Iterator[list[float]]:
    """Time, amplitude, the baseline's slope and the upstroke's slopes."""
    filtered = raw.filtered()
    wave, lead = filtered.values, round((filtered.start_s - raw.start_s) * GRID_HZ)
    before = 0
    for time_s, period_s in _crests(wave, float(np.ptp(raw.values)) or 1.0):
        crest = round(time_s * GRID_HZ)
        start, before = max(crest - _UPSTROKE, before), crest
        trough = start + int(np.argmin(wave[start : crest + 1]))
        if period_s and trough > 0 and trough + _UPSTROKE < len(wave):
            drift = _baseline_slope(raw.values, lead + (trough + crest) // 2, period_s)
            slopes = np.diff(wave[trough : trough + _UPSTROKE + 1 : _STEP]) / SLOPE_STEP_S
            yield [filtered.start_s + time_s, wave[crest] - wave[trough], drift, *slopes]


def _crests(wave: Floats, scale: float) -> Iterator[tuple[float, float | None]]:
    """Each crest's time, and the period around it; None where the wave is no pulse."""
    detector, blocks = PeakDetector(GRID_HZ), _blocks(len(wave))
    periods_s = [_period_s(wave[block] / scale) for block in blocks]
    ends_s = [block.stop / GRID_HZ for block in blocks]
    for block, period_s in zip(blocks, periods_s, strict=True):
        times_s = np.arange(block.start, block.stop) / GRID_HZ
        for peak in detector.push(times_s, wave[block] / scale, REFRACTORY_SHARE * (period_s or 1)):
            yield peak.time_s, periods_s[int(np.searchsorted(ends_s, peak.time_s))]


def _period_s(wave: Floats) -> float | None:
    period = period_of(wave, GRID_HZ, *_SEARCH_BPM) if np.ptp(wave) > _ROUNDING else None
    return 60 / period.bpm if period and period.clarity >= LEAST_CLARITY else None


def _baseline_slope(raw: Floats, middle: int, period_s: float) -> float:
    """Moving average, then a straight line. Only an average of one whole beat cancels the pulse."""
    taps, points = round(period_s * GRID_HZ), round(BASELINE_FIT_S * GRID_HZ)
    start = middle - (taps + points) // 2
    baseline = np.convolve(raw[start : start + taps + points - 1], np.full(taps, 1 / taps), "valid")
    times_s = (np.arange(points) - (points - 1) / 2) / GRID_HZ
    return float(times_s @ baseline / (times_s @ times_s))
