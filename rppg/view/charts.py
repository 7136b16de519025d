"""The pulse wave and the trend. Each fills the image it is given, with now at the right edge."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from rppg.arrays import Image
from rppg.readings import Limits, Reading, Status, WavePoint
from rppg.trends import Scale, scale_for, shows_breathing
from rppg.view import canvas
from rppg.view.canvas import Colour, Font
from rppg.words import beyond

Rate = tuple[float, float | None]
"""A time, and the rate then."""

WAVE_SPAN_S = 8
TREND_SPAN_S = 120

# A longer pause between wave samples is missing data, and is not drawn across.
_WAVE_GAP_S = 0.5
# The wave is scaled to this percentile of its size, so that one jolt does not flatten the rest.
_WAVE_PERCENTILE = 90
_WAVE_HEADROOM = 1.6
_AXIS_WIDTH_PX = 34
_AXIS = Font(13)


def draw_wave(image: Image, wave: Sequence[WavePoint], now_s: float, colour: Colour) -> None:
    recent = [(p.time_s, p.value) for p in wave if p.time_s >= now_s - WAVE_SPAN_S]
    points = np.array(recent).reshape(-1, 2)
    times, values = points[np.isfinite(points[:, 1])].T
    if len(times) < 2:
        return
    height, width = image.shape[:2]
    full_scale = _WAVE_HEADROOM * float(np.percentile(np.abs(values), _WAVE_PERCENTILE)) or 1.0
    x = width * (1 + (times - now_s) / WAVE_SPAN_S)
    y = height / 2 - (height / 2 - 2) * np.clip(values / full_scale, -1, 1)
    gaps = np.flatnonzero(np.diff(times) > _WAVE_GAP_S) + 1
    for stretch in np.split(np.column_stack([x, y]), gaps):
        canvas.line(image, stretch, colour, thickness=2)


class Plot:
    """Rates against time, with their scale and limits at the left."""

    def __init__(self, image: Image, scale: Scale, first_s: float, last_s: float) -> None:
        self._image, self._scale = image, scale
        self._first_s, self._span_s = first_s, last_s - first_s
        self._height, self._width = map(int, image.shape[:2])
        for mark in scale.marks(_AXIS.size_px / (self._height - 12)):
            level, limit = round(self._y(mark)), mark in scale.limits
            _AXIS.draw(image, f"{mark:g}", (0, level + 5), canvas.STRONG if limit else canvas.MUTED)
            row = image[level, _AXIS_WIDTH_PX:]
            if limit:
                row[np.arange(len(row)) % 10 < 5] = canvas.STRONG
            else:
                row[:] = canvas.RULE

    def x(self, time_s: float) -> float:
        share = (time_s - self._first_s) / self._span_s
        return _AXIS_WIDTH_PX + (self._width - 3 - _AXIS_WIDTH_PX) * share

    def line(self, rates: Sequence[Rate], colour: Colour, limits: Limits | None = None) -> None:
        """Broken where there is no rate, and red where it is beyond a limit."""
        passed = [(time_s, rate if beyond(rate, limits) else None) for time_s, rate in rates]
        for layer, ink in ((rates, colour), (passed, canvas.STRONG)):
            for _, run in groupby(layer, lambda point: point[1] is None):
                points = [(self.x(t), self._y(rate)) for t, rate in run if rate is not None]
                canvas.line(self._image, points, ink, thickness=2)

    def _y(self, rate: float) -> float:
        return 6 + (self._height - 12) * (1 - self._scale.share(rate))


def trend_is_breathing(readings: Sequence[Reading]) -> bool:
    bpm, breaths = [r.bpm for r in readings], [r.breaths_per_min for r in readings]
    return shows_breathing(bpm, breaths, bpm_now=bpm[-1] if bpm else None)


def draw_trend(image: Image, readings: Sequence[Reading], limits: Limits | None = None) -> None:
    """A line while measuring, dots while held, and nothing where no rate was shown."""
    breathing = trend_is_breathing(readings)
    rates = [(r.time_s, r.breaths_per_min if breathing else r.bpm) for r in readings]
    if not (shown := [rate for _, rate in rates if rate is not None]):
        return
    now_s = readings[-1].time_s
    plot = Plot(image, scale_for(shown, None if breathing else limits), now_s - TREND_SPAN_S, now_s)
    if breathing:
        plot.line(rates, canvas.CALM)
        return
    fresh = [(r.time_s, r.bpm if r.status is Status.MEASURING else None) for r in readings]
    plot.line(fresh, canvas.GOOD, limits)
    for held in [r for r in readings if r.status is Status.HELD][::2]:
        plot.line([(held.time_s, held.bpm)], canvas.CAUTION, limits)
