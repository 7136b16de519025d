"""The pulse wave and the trend. Each fills the image it is given, with now at the right edge."""

import math
from collections.abc import Sequence
from itertools import groupby

import cv2
import numpy as np

from rppg.arrays import Image
from rppg.readings import Reading, Status, WavePoint
from rppg.view import canvas
from rppg.view.canvas import Colour, Font

WAVE_SPAN_S = 8
TREND_SPAN_S = 120

# A longer pause between wave samples is missing data, and is not drawn across.
_WAVE_GAP_S = 0.5
# The wave is scaled to this percentile of its size, so that one jolt does not flatten the rest.
_WAVE_PERCENTILE = 90
_WAVE_HEADROOM = 1.6
# Trend limits are multiples of this, and so seldom move.
_TREND_STEP_BPM = 10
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


def draw_trend(image: Image, readings: Sequence[Reading]) -> None:
    """A line while measuring, dots while held, and nothing where no rate was shown."""
    rates = [reading.bpm for reading in readings if reading.bpm is not None]
    if not rates:
        return
    height, width = map(int, image.shape[:2])
    low = _TREND_STEP_BPM * math.floor(min(rates) / _TREND_STEP_BPM - 0.5)
    high = _TREND_STEP_BPM * math.ceil(max(rates) / _TREND_STEP_BPM + 0.5)

    def y(bpm: float) -> float:
        return 6 + (height - 12) * (high - bpm) / (high - low)

    def x(time_s: float) -> float:
        age_s = readings[-1].time_s - time_s
        return width - 3 - (width - 3 - _AXIS_WIDTH_PX) * age_s / TREND_SPAN_S

    for limit in (low, high):
        level = round(y(limit))
        cv2.line(image, (_AXIS_WIDTH_PX, level), (width, level), canvas.RULE)
        _AXIS.draw(image, str(limit), (0, level + 5), canvas.MUTED)
    for status, run in groupby(readings, lambda reading: reading.status):
        points = [(x(r.time_s), y(r.bpm)) for r in run if r.bpm is not None]
        if status is Status.HELD:
            for point in points[::2]:
                canvas.line(image, [point], canvas.CAUTION, thickness=2)
        else:
            canvas.line(image, points, canvas.GOOD, thickness=2)
