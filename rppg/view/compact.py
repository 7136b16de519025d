"""The small view: the rate, the day's trend and its summary, and no picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rppg.arrays import Image
from rppg.readings import Limits
from rppg.trends import scale_for, shows_breathing
from rppg.view import canvas
from rppg.view.canvas import Box, Font
from rppg.view.charts import Plot, Rate
from rppg.view.lead import Lead

WIDTH_PX, HEIGHT_PX = 440, 400
BANNER = Box(0, 0, WIDTH_PX, 46)
RATE = Box(10, 52, 420, 104)
TREND = Box(10, 164, 420, 118)
SUMMARY = Box(10, 286, 420, 80)
_CHART = Box(14, 28, TREND.width - 28, 72)
_PAD = 14
_LEAST_SPAN_S = 1800
# The heading names both limits. Drawn from afar, they would flatten a day's few beats of change.
_LIMIT_REACH_BPM = 15

_ROOM, _TEXT, _SMALL, _LABEL = Font(17, 600), Font(13), Font(12), Font(12, 500)


@dataclass(frozen=True, slots=True)
class Today:
    """The rates of each minute in turn, timed since 1970. A gap has a None."""

    bpm: Sequence[Rate] = ()
    breaths_per_min: Sequence[Rate] = ()
    lines: Sequence[str] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Captions:
    room: str
    profile: str
    keys: str
    synthetic: bool


def draw_compact(lead: Lead, today: Today, limits: Limits | None, captions: Captions) -> Image:
    image = np.full((HEIGHT_PX, WIDTH_PX, 3), canvas.BACKGROUND, np.uint8)
    _ROOM.draw(image, _ROOM.clip(captions.room, 250), (_PAD, 23), canvas.TEXT)
    _SMALL.draw(image, captions.profile, (_PAD, 40), canvas.MUTED)
    _SMALL.draw_right(image, "Not a medical device", (WIDTH_PX - _PAD, 22), canvas.MUTED)
    _SMALL.draw(image, captions.keys, (_PAD, HEIGHT_PX - 10), canvas.MUTED)
    for box in (RATE, TREND):
        canvas.rounded(image, box, canvas.CARD)
    _draw_rate(RATE.of(image), lead, synthetic=captions.synthetic)
    _draw_day(TREND.of(image), today, limits, lead.reading.bpm)
    for row, line in enumerate(today.lines):
        text = _TEXT.clip(line, SUMMARY.width - 16)
        _TEXT.draw(SUMMARY.of(image), text, (4, 16 + 19 * row), canvas.TEXT)
    return image


def _draw_rate(card: Image, lead: Lead, *, synthetic: bool) -> None:
    right, breaths = RATE.width - _PAD, lead.reading.breaths_per_min
    unit = "breaths a minute" if lead.said.breathing_leads else "bpm"
    _TEXT.draw(card, unit, (lead.draw_number(card, (_PAD, 68), 68) + 8, 68), canvas.MUTED)
    lead.draw_badge(card, (right, 12))
    if synthetic:
        _LABEL.draw_right(card, "SYNTHETIC SUBJECT", (right, 68), canvas.CAUTION)
    note = lead.hint or ("" if breaths is None else f"Breathing {breaths:.0f} a minute")
    ink = canvas.TEXT if lead.hint else canvas.MUTED
    _TEXT.draw(card, _TEXT.clip(note, right - _PAD - 4), (_PAD, 92), ink)


def _draw_day(card: Image, today: Today, limits: Limits | None, bpm_now: float | None) -> None:
    pulses, breaths = ([rate for _, rate in each] for each in (today.bpm, today.breaths_per_min))
    breathing = shows_breathing(pulses, breaths, bpm_now=bpm_now)
    rates, limits = (today.breaths_per_min, None) if breathing else (today.bpm, limits)
    _LABEL.draw(card, f"{'BREATHING' if breathing else 'PULSE'} SO FAR", (_PAD, 20), canvas.MUTED)
    if not (shown := [rate for _, rate in rates if rate is not None]):
        _TEXT.draw(card, "No rates yet", (_PAD, 68), canvas.MUTED)
        return
    last_s = rates[-1][0]
    first_s = min(rates[0][0], last_s - _LEAST_SPAN_S)
    plot = Plot(_CHART.of(card), scale_for(shown, limits, reach=_LIMIT_REACH_BPM), first_s, last_s)
    plot.line(rates, canvas.CALM if breathing else canvas.GOOD, limits)
    for share in (0, 0.5, 1):
        time_s = first_s + share * (last_s - first_s)
        text = f"{datetime.fromtimestamp(time_s):%H:%M}"
        left = round(_CHART.left + plot.x(time_s) - share * _SMALL.width(text))
        _SMALL.draw(card, text, (left, _CHART.bottom + 10), canvas.MUTED)
