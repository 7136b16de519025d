"""Everything that is drawn rather than written."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any

from kivy.core.text import Label as CoreLabel
from kivy.graphics import Color, Ellipse, Line, Rectangle, RoundedRectangle
from kivy.metrics import dp, sp
from kivy.uix.widget import Widget

from mobile_viewer.state import WAVE_S
from mobile_viewer.ui import theme
from mobile_viewer.ui.theme import Colour
from rppg.link.wire import WAVE_RATE_HZ
from rppg.readings import Limits, Motion
from rppg.trends import scale_for
from rppg.words import beyond

_AXIS_SP = 60  # the trend and the timeline share it, so that their times line up


class Drawing(Widget):
    """Redrawn only when its data or its place changes."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._data: object = None
        self.bind(pos=self._redraw, size=self._redraw)

    def show(self, data: object) -> None:
        if data != self._data:
            self._data = data
            self._redraw()

    def draw(self, data: Any) -> None:
        raise NotImplementedError

    def _redraw(self, *_: object) -> None:
        self.canvas.clear()
        if self._data is not None:
            with self.canvas:
                self.draw(self._data)

    def _rule(self, label: str, y: float, *, limit: bool = False) -> None:
        texture = _lettering(label)
        Color(*(theme.STRONG if limit else theme.MUTED))
        Rectangle(texture=texture, size=texture.size, pos=(self.x, int(y - texture.height / 2)))
        if limit:
            for x in range(int(self._along(0)), int(self.right - dp(5)), int(dp(10))):
                Rectangle(pos=(x, int(y)), size=(dp(5), 1))
            return
        Color(*theme.RULE)
        Rectangle(pos=(self._along(0), int(y)), size=(self.width - sp(_AXIS_SP), 1))

    def _along(self, share: float) -> float:
        return float(self.x + sp(_AXIS_SP) + share * (self.width - sp(_AXIS_SP)))

    def _say(self, text: str) -> None:
        texture = _lettering(text)
        Color(*theme.MUTED)
        corner = (int(self.center_x - texture.width / 2), int(self.center_y - texture.height / 2))
        Rectangle(texture=texture, size=texture.size, pos=corner)


class WaveChart(Drawing):
    def draw(self, data: Sequence[tuple[float, float]]) -> None:
        if not data:
            self._say("Shown while measuring")
            return
        # Along an unbroken run, age in samples plus position stays the same.
        runs = groupby(enumerate(data), lambda item: item[0] + round(item[1][0] * WAVE_RATE_HZ))
        for _, run in runs:
            _curve([self._place(*point) for _, point in run])

    def _place(self, age_s: float, value: float) -> tuple[float, float]:
        return self.right - self.width * age_s / WAVE_S, self.center_y + value * self.height * 0.46


@dataclass(frozen=True, slots=True)
class Rates:
    """The slices of a trend. Breathing has no limits."""

    values: Sequence[float | None] = ()
    limits: Limits | None = None
    breathing: bool = False


class TrendChart(Drawing):
    def draw(self, data: Rates) -> None:
        rates = [rate for rate in data.values if rate is not None]
        if not rates:
            self._say("No rates yet")
            return
        scale = scale_for(rates, data.limits)
        bottom, height = self.y + dp(6), max(1, self.height - dp(14))
        unit, colour = ("/ min", theme.CALM) if data.breathing else ("bpm", theme.GOOD)
        for mark in scale.marks(sp(13) / height):
            y = bottom + height * scale.share(mark)
            self._rule(f"{mark:g} {unit}", y, limit=mark in scale.limits)
        points = [
            None
            if rate is None
            else (self._along((at + 0.5) / len(data.values)), bottom + height * scale.share(rate))
            for at, rate in enumerate(data.values)
        ]
        passed = [
            p if beyond(r, data.limits) else None for p, r in zip(points, data.values, strict=True)
        ]
        for layer, ink in ((points, colour), (passed, theme.STRONG)):
            for _, run in groupby(layer, lambda point: point is None):
                _curve([point for point in run if point], ink)


class MotionChart(Drawing):
    """One named lane for each status, so that colour is not needed to read it."""

    def draw(self, data: Sequence[Motion | None]) -> None:
        lane = self.height / len(theme.MOTIONS)
        levels = {motion: self.y + lane * (at + 0.5) for at, motion in enumerate(theme.MOTIONS)}
        for motion, y in levels.items():
            self._rule(theme.MOTIONS[motion][0], y)
        start, thickness = 0, min(dp(10), lane * 0.7)
        for status, run in groupby(data):
            end = start + len(list(run))
            if status:
                left, right = self._along(start / len(data)), self._along(end / len(data))
                Color(*theme.MOTIONS[status][1])
                Rectangle(
                    pos=(left, levels[status] - thickness / 2), size=(right - left, thickness)
                )
            start = end


class QualityBar(Drawing):
    def draw(self, data: tuple[float, Colour]) -> None:
        for share, colour in ((1, theme.RULE), data):
            if share > 0:
                Color(*colour)
                size = (max(dp(8), self.width * share), dp(8))
                RoundedRectangle(pos=(self.x, self.center_y - dp(4)), size=size, radius=[dp(4)])


class WarningSign(Drawing):
    """The default font has none."""

    def draw(self, data: Colour) -> None:
        side = min(self.width, self.height, dp(130)) * 0.85
        x, foot, stroke = self.center_x, self.center_y - side * 0.43, max(1, side / 26)
        Color(*data)
        corners = [x - side / 2, foot, x + side / 2, foot, x, foot + side * 0.86]
        Line(points=corners, close=True, width=stroke)
        Line(points=[x, foot + side * 0.32, x, foot + side * 0.55], width=stroke)
        Ellipse(pos=(x - stroke * 1.3, foot + side * 0.12), size=(stroke * 2.6,) * 2)


def _curve(points: Sequence[tuple[float, float]], colour: Colour = theme.GOOD) -> None:
    Color(*colour)
    if len(points) == 1:
        Ellipse(pos=(points[0][0] - dp(2), points[0][1] - dp(2)), size=(dp(4), dp(4)))
    elif points:
        Line(points=[value for point in points for value in point], width=dp(1.2))


@lru_cache(maxsize=64)
def _label(text: str) -> CoreLabel:
    """Kept whole: a texture needs its label to refill it after Android drops the GL context."""
    label = CoreLabel(text=text, font_size=sp(11))
    label.refresh()
    return label


def _lettering(text: str) -> Any:
    return _label(text).texture
