"""Inline SVG on a time axis. Marks stretch with the page; text keeps its size."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from statistics import median

from rppg.report.night import Night
from rppg.results.spans import Span, joined

# A chart's size depends on this, not on the length of the night.
COLUMNS = 600
_MOST_TICKS = 6  # what fits on a phone
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200)
_DAY_S = 86_400
_PLOT_HEIGHT = 160
_LANE_HEIGHT = 36

Ticks = Sequence[tuple[float, str]]
"""Each as a share of the width, and its text."""


@dataclass(frozen=True, slots=True)
class TimeScale:
    duration_s: float
    ticks: Ticks
    clock: Callable[[float], str]


def clock_scale(night: Night) -> TimeScale:
    duration_s, step_s = max(night.duration_s, 1), _tick_step_s(night.duration_s)
    form = "%H:%M:%S" if step_s < 60 else "%H:%M" if step_s < _DAY_S else "%d %b"
    start = night.recording.started
    first_s = -(start.hour * 3600 + start.minute * 60 + start.second) % step_s
    times_s = range(first_s, int(night.duration_s) + 1, step_s)
    ticks = [(time_s / duration_s, night.clock(time_s, form)) for time_s in times_s]
    return TimeScale(duration_s, ticks, lambda time_s: night.clock(time_s, "%H:%M"))


def elapsed_scale(duration_s: float) -> TimeScale:
    """For input that does not say when it was recorded."""
    duration_s, step_s = max(duration_s, 1), _tick_step_s(duration_s)
    unit_s, unit = (1, "s") if step_s < 60 else (60, "min") if step_s < 3600 else (3600, "h")
    times_s = range(0, int(duration_s) + 1, step_s)
    ticks = [(time_s / duration_s, f"{time_s // unit_s} {unit}") for time_s in times_s]
    return TimeScale(duration_s, ticks, elapsed)


def elapsed(time_s: float) -> str:
    hours, minutes = divmod(round(time_s / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def line_chart(night: Night, points: Sequence[tuple[float, float]], title: str) -> str:
    """The median and the range of each column, so that a brief extreme still shows."""
    scale = clock_scale(night)
    count = max(1, min(COLUMNS, int(night.duration_s)))
    columns: dict[int, list[float]] = defaultdict(list)
    for time_s, value in points:
        columns[min(count - 1, max(0, int((time_s - 0.5) / scale.duration_s * count)))].append(
            value
        )
    lowest, highest = min(v for _, v in points), max(v for _, v in points)
    step = 5 * math.ceil((highest - lowest + 1) / 20)
    low, high = step * math.floor((lowest - 1) / step), step * math.ceil((highest + 1) / step)

    def y(value: float) -> float:
        return round(_PLOT_HEIGHT * (high - value) / (high - low), 1)

    line = "".join(
        f"{'L' if x - 1 in columns else 'M'}{x} {y(median(values))}h1"
        for x, values in columns.items()
    )
    spread = "".join(f"M{x} {y(max(v))}h1V{y(min(v))}h-1z" for x, v in columns.items())
    grid = "".join(
        f'<line x2="100%" y1="{y(level)}" y2="{y(level)}"/>'
        f'<text x="-5" y="{y(level) + 4}" text-anchor="end">{level}</text>'
        for level in range(low, high + 1, step)
    )
    marks = f'<path class="spread" d="{spread}"/><path class="line" d="{line}"/>'
    return figure(scale.ticks, title, _PLOT_HEIGHT, grid + stretched(marks, count, _PLOT_HEIGHT))


def lane_chart(night: Night, lanes: Mapping[str, Iterable[Span]], title: str) -> str:
    return lanes_on(clock_scale(night), lanes, title)


def lanes_on(scale: TimeScale, lanes: Mapping[str, Iterable[Span]], title: str) -> str:
    """A named row for each kind of span, so that none is told by its colour."""
    names = marks = ""
    for row, (name, spans) in enumerate(lanes.items()):
        top = row * _LANE_HEIGHT
        names += f'<text y="{top + 13}">{escape(name)}</text>'
        marks += f'<path class="lane" d="M0 {top + 18}h{COLUMNS}v14H0z"/><path class="bar" d="'
        for bar in joined(_in_columns(scale, span) for span in spans):
            marks += f"M{bar.start_s} {top + 18}H{bar.end_s}v14H{bar.start_s}z"
        marks += '"/>'
    height = len(lanes) * _LANE_HEIGHT
    return figure(scale.ticks, title, height, stretched(marks, COLUMNS, height) + names)


def _in_columns(scale: TimeScale, span: Span) -> Span:
    left = min(COLUMNS - 1, int(span.start_s / scale.duration_s * COLUMNS))
    right = min(COLUMNS, round(span.end_s / scale.duration_s * COLUMNS))
    return Span(left, max(left + 1, right), "")


def _tick_step_s(duration_s: float) -> int:
    least_s = duration_s / _MOST_TICKS
    return next((s for s in _TICK_STEPS_S if s >= least_s), _DAY_S * math.ceil(least_s / _DAY_S))


def stretched(marks: str, width: int, height: int) -> str:
    return (
        f'<svg height="{height}" viewBox="0 0 {width} {height}" preserveAspectRatio="none">'
        f"{marks}</svg>"
    )


def figure(ticks: Ticks, title: str, height: int, body: str, *, below: int = 24) -> str:
    axis = "".join(
        f'<line x1="{share:.2%}" x2="{share:.2%}" y2="{height + 4}"/><text x="{share:.2%}" '
        f'y="{height + 18}" text-anchor="middle">{text}</text>'
        for share, text in ticks
    )
    return (
        f'<figure><svg role="img" aria-label="{escape(title)}" width="100%" '
        f'height="{height + below}">{axis}{body}</svg></figure>'
    )
