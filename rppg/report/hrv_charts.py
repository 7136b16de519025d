"""The tachogram, the spectrum, the Poincaré plot and the trend, as inline SVG."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from rppg.arrays import Floats
from rppg.hrv.correction import Label, Labelled
from rppg.hrv.estimators import CELL_HZ
from rppg.hrv.spectrum import Spectrum
from rppg.report.charts import COLUMNS, TimeScale, figure, stretched

_HEIGHT = 160
_TREND_HEIGHT = 80
_SQUARE = 260
_MOST_JOINED = 1500
"""More beats than this are drawn as the range of each column, since a line would be a blot."""
_TOP_HZ = 0.5
LEAST_RANGE_MS = 40
"""A narrower axis would make the rounding of a steady pulse look dramatic."""


@dataclass(frozen=True, slots=True)
class _Levels:
    """A vertical axis with round numbers on it."""

    values: Sequence[float]
    height: int

    @classmethod
    def over(cls, low: float, high: float, height: int, most: int = 4) -> "_Levels":
        rough = max(high - low, 0.01) / most
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
        first = math.floor(low / step)
        return cls(
            [n * step for n in range(first, max(math.ceil(high / step), first + 1) + 1)], height
        )

    def y(self, value: float) -> float:
        low, high = self.values[0], self.values[-1]
        return round(self.height * (high - float(value)) / (high - low), 1)

    def grid(self) -> str:
        return "".join(
            f'<line x2="100%" y1="{self.y(level)}" y2="{self.y(level)}"/><text x="-5" '
            f'y="{self.y(level) + 4}" text-anchor="end">{self._text(level)}</text>'
            for level in self.values
        )

    def _text(self, level: float) -> str:
        return f"{level / 1000:g}k" if level and self.values[-1] >= 10_000 else f"{level:g}"


def tachogram(scale: TimeScale, beats: Labelled) -> str:
    normal_ms = 1000 * beats.normal_s
    levels = _interval_levels(normal_ms, _HEIGHT)
    xs = beats.series.times_s / scale.duration_s * COLUMNS
    rows = np.flatnonzero(~np.isnan(normal_ms))
    if len(rows) <= _MOST_JOINED:
        marks = _line(xs, normal_ms, levels)
    else:
        columns = xs[rows].astype(int)
        firsts = np.flatnonzero(np.diff(columns, prepend=-1))
        lows, highs = (f.reduceat(normal_ms[rows], firsts) for f in (np.minimum, np.maximum))
        means = np.full(columns[-1] + 1, np.nan)
        means[columns[firsts]] = [np.median(each) for each in np.split(normal_ms[rows], firsts[1:])]
        spread = "".join(
            f"M{x} {levels.y(high)}h1V{levels.y(low)}h-1z"
            for x, low, high in zip(columns[firsts], lows, highs, strict=True)
        )
        marks = f'<path class="spread" d="{spread}"/>'
        marks += _line(np.arange(0.5, len(means)), means, levels)
    corrected = (beats.labels != Label.NORMAL) & (beats.labels != Label.GAP)
    ticks = "".join(f"M{x} {_HEIGHT}v-8" for x in np.unique(xs[corrected].round()))
    marks += f'<path class="line fault" d="{ticks}"/>'
    body = levels.grid() + stretched(marks, COLUMNS, _HEIGHT)
    return figure(scale.ticks, "Intervals between beats over time, in ms", _HEIGHT, body)


def spectrum_chart(spectrum: Spectrum, bands_hz: Mapping[str, tuple[float, float]]) -> str:
    """Only inside these bands, since the others were refused."""
    low = round(min(band[0] for band in bands_hz.values()) / CELL_HZ)
    high = round(max(band[1] for band in bands_hz.values()) / CELL_HZ)
    power_ms2 = spectrum.power_ms2[low:high]
    levels = _Levels.over(0, power_ms2.max(), _HEIGHT)
    bars = "".join(
        f"M{cell + 0.08} {_HEIGHT}V{levels.y(power)}h.84V{_HEIGHT}z"
        for cell, power in enumerate(power_ms2.tolist(), low)
    )
    body = levels.grid() + stretched(f'<path class="bar" d="{bars}"/>', 50, _HEIGHT)
    for name, (from_hz, to_hz) in bands_hz.items():
        y = _HEIGHT + (52 if name.startswith("Jiang") else 28)
        left, width = from_hz / _TOP_HZ + 0.003, (to_hz - from_hz) / _TOP_HZ - 0.006
        body += (
            f'<rect class="spread" x="{left:.2%}" width="{width:.2%}" y="{y}" height="18"/>'
            f'<text x="{left + width / 2:.2%}" y="{y + 13}" text-anchor="middle" class="band">'
            f"{escape(name)}</text>"
        )
    ticks = [(n / 5, f"{n / 10:g}{' Hz' * (n == 5)}") for n in range(6)]
    return figure(ticks, "Power of the intervals by frequency", _HEIGHT, body, below=76)


def poincare(beats: Labelled, sd1_ms: float, sd2_ms: float) -> str:
    normal_ms = 1000 * beats.normal_s
    levels = _interval_levels(normal_ms, _SQUARE)
    pairs = np.column_stack([normal_ms[:-1], normal_ms[1:]])
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    low, high = levels.values[0], levels.values[-1]
    per_ms = _SQUARE / (high - low)
    pixels = np.unique(((pairs - low) * per_ms).round().astype(int), axis=0)
    dots = "".join(f"M{x} {_SQUARE - y}h0" for x, y in pixels.tolist())
    y = levels.y(pairs.mean())
    body = (
        f'{levels.grid()}<line y1="{_SQUARE}" x2="{_SQUARE}"/><path class="dots" d="{dots}"/>'
        f'<ellipse class="line fault" rx="{sd2_ms * per_ms:.1f}" ry="{sd1_ms * per_ms:.1f}" '
        f'transform="translate({_SQUARE - y:.1f} {y}) rotate(-45)"/>'
    )
    ticks = [((level - low) / (high - low), f"{level:g}") for level in levels.values]
    chart = figure(ticks, "Each interval against the one before, in ms", _SQUARE, body)
    return f'<div class="square">{chart}</div>'


def trend_chart(scale: TimeScale, times_s: Floats, values: Floats, title: str) -> str:
    levels = _Levels.over(float(np.nanmin(values)), float(np.nanmax(values)), _TREND_HEIGHT, 2)
    if "bpm" not in title:  # from 0, so that a small change looks small
        levels = _Levels.over(0, float(np.nanmax(values)), _TREND_HEIGHT, 2)
    marks = _line(times_s / scale.duration_s * COLUMNS, values, levels)
    body = levels.grid() + stretched(marks, COLUMNS, _TREND_HEIGHT)
    return f"<h4>{escape(title)}</h4>" + figure(scale.ticks, title, _TREND_HEIGHT, body)


def _interval_levels(normal_ms: Floats, height: int) -> _Levels:
    low, high = float(np.nanmin(normal_ms)), float(np.nanmax(normal_ms))
    margin = max(LEAST_RANGE_MS - (high - low), 0) / 2
    return _Levels.over(low - margin, high + margin, height, 5)


def _line(xs: Floats, values: Floats, levels: _Levels) -> str:
    """It breaks at each NaN. A value that stands alone is a dot."""
    rows = np.flatnonzero(~np.isnan(values))
    path = "".join(
        f"{'L' if joins else 'M'}{xs[row]:.1f} {levels.y(values[row])}{'' if joins else 'h0'}"
        for row, joins in zip(rows, np.diff(rows, prepend=-2) == 1, strict=True)
    )
    return f'<path class="line round" d="{path}"/>'
