"""Inline SVG on a clock-time axis. Marks stretch with the page; text keeps its size."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from statistics import median

from rppg.record.report.night import Night, Span, joined

# A chart's size depends on this, not on the length of the night.
_COLUMNS = 600
_MOST_TICKS = 6  # what fits on a phone
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200)
_DAY_S = 86_400
_PLOT_HEIGHT = 160
_LANE_HEIGHT = 36


def line_chart(night: Night, points: Sequence[tuple[float, float]], title: str) -> str:
    """The median and the range of each column, so that a brief extreme still shows."""
    count = max(1, min(_COLUMNS, int(night.duration_s)))
    columns: dict[int, list[float]] = defaultdict(list)
    for time_s, value in points:
        columns[min(count - 1, max(0, int(_share(night, time_s - 0.5) * count)))].append(value)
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
    return _figure(night, title, _PLOT_HEIGHT, grid + _stretched(marks, count, _PLOT_HEIGHT))


def lane_chart(night: Night, lanes: Mapping[str, Iterable[Span]], title: str) -> str:
    """A named row for each kind of span, so that none is told by its colour."""
    names = marks = ""
    for row, (name, spans) in enumerate(lanes.items()):
        top = row * _LANE_HEIGHT
        names += f'<text y="{top + 13}">{escape(name)}</text>'
        marks += f'<path class="lane" d="M0 {top + 18}h{_COLUMNS}v14H0z"/><path class="bar" d="'
        for bar in joined(_in_columns(night, span) for span in spans):
            marks += f"M{bar.start_s} {top + 18}H{bar.end_s}v14H{bar.start_s}z"
        marks += '"/>'
    height = len(lanes) * _LANE_HEIGHT
    return _figure(night, title, height, _stretched(marks, _COLUMNS, height) + names)


def _in_columns(night: Night, span: Span) -> Span:
    left = min(_COLUMNS - 1, int(_share(night, span.start_s) * _COLUMNS))
    return Span(left, max(left + 1, round(_share(night, span.end_s) * _COLUMNS)), "")


def _share(night: Night, time_s: float) -> float:
    return time_s / max(night.duration_s, 1)


def _stretched(marks: str, width: int, height: int) -> str:
    return (
        f'<svg height="{height}" viewBox="0 0 {width} {height}" preserveAspectRatio="none">'
        f"{marks}</svg>"
    )


def _figure(night: Night, title: str, height: int, body: str) -> str:
    least_s = night.duration_s / _MOST_TICKS
    step_s = next((s for s in _TICK_STEPS_S if s >= least_s), _DAY_S * math.ceil(least_s / _DAY_S))
    form = "%H:%M:%S" if step_s < 60 else "%H:%M" if step_s < _DAY_S else "%d %b"
    start = night.recording.started
    first_s = -(start.hour * 3600 + start.minute * 60 + start.second) % step_s
    ticks = ""
    for time_s in range(first_s, int(night.duration_s) + 1, step_s):
        x = f"{_share(night, time_s):.2%}"
        ticks += (
            f'<line x1="{x}" x2="{x}" y2="{height + 4}"/><text x="{x}" y="{height + 18}" '
            f'text-anchor="middle">{night.clock(time_s, form)}</text>'
        )
    return (
        f'<figure><svg role="img" aria-label="{escape(title)}" width="100%" '
        f'height="{height + 24}">{ticks}{body}</svg></figure>'
    )
