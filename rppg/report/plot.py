"""A picture of a run: rates, alerts, gaps and a strip of the wave. Needs the `plot` extra."""

import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING

from rppg import words
from rppg.extras import require
from rppg.readings import AlertEvent, Motion, Reading, Status, Update, WavePoint
from rppg.report.plot_rows import STRIP_S, Gaps, Strip
from rppg.results.files import writing
from rppg.results.spans import Span, alert_spans

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOT_ENDINGS = (".png", ".svg", ".pdf")

# Several points for each pixel of width. Longer runs are thinned, which keeps memory flat.
MAX_POINTS = 7200
# A narrower axis would make the ordinary jitter of a steady pulse look dramatic.
_MIN_RATE_SPAN_BPM = 20
_MAX_TITLE_LENGTH = 60
_RATE_COLOUR = "#c2255c"
_ALERT_COLOUR = "#c92a2a"
_GAP_COLOUR = "#868e96"
_MOTION_COLOURS = {
    Motion.STATIONARY: "#2b8a3e",
    Motion.MILD: "#f59f00",
    Motion.STRONG: "#d9480f",
    Motion.ABSENT: "#868e96",
}


def drawable(name: str) -> str:
    """A file name may hold stray bytes, or control characters that an SVG file may not."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "?", name)


def require_matplotlib(feature: str = "--plot") -> None:
    """Fail before a long run rather than after it."""
    require("matplotlib", "plot", feature)


class Plot:
    """Gathers the readings of a run, and draws them."""

    def __init__(self, *, title: str) -> None:
        readable = drawable(title)
        cut = len(readable) > _MAX_TITLE_LENGTH
        self._title = f"...{readable[-_MAX_TITLE_LENGTH:]}" if cut else readable
        self._readings: list[Reading] = []
        self._events: list[AlertEvent] = []
        self._gaps = Gaps()
        self._strip = Strip()
        self._end_s = 1.0
        self._seen = 0
        self._step_s = 1

    def send(self, update: Update) -> None:
        self.add(update.readings, update.events, update.wave)

    def add(
        self, readings: Sequence[Reading], events: Sequence[AlertEvent], wave: Sequence[WavePoint]
    ) -> None:
        self._events += events
        self._gaps.add(readings)
        self._strip.add(readings, wave)
        for reading in readings:
            self._end_s = max(self._end_s, reading.time_s)
            if self._seen % self._step_s == 0:
                self._readings.append(reading)
            self._seen += 1
            if len(self._readings) > MAX_POINTS:
                del self._readings[1::2]
                self._step_s *= 2

    def figure(self) -> "Figure":
        """The run so far."""
        from matplotlib.figure import Figure

        readings, end_s, strip = self._readings, self._end_s, self._strip.points
        unit, unit_s = _time_unit(end_s)
        times = [reading.time_s / unit_s for reading in readings]
        alerts: dict[str, list[Span]] = {}
        for span, _ in alert_spans(self._events, end_s):
            alerts.setdefault(words.ALERTS.get(span.label, span.label), []).append(span)

        rows: list[tuple[float, Callable[[Axes], None]]] = [
            (3, partial(_draw_rate, times=times, readings=readings))
        ]
        if any(reading.breaths_per_min for reading in readings):
            rows.append((1, partial(_draw_breathing, times=times, readings=readings)))
        for name, lanes, colour in (
            ("Alerts", alerts, _ALERT_COLOUR),
            ("Gaps", self._gaps.lanes, _GAP_COLOUR),
        ):
            if lanes:
                draw = partial(_draw_lanes, name=name, lanes=lanes, colour=colour, unit_s=unit_s)
                rows.append((0.25 + 0.25 * len(lanes), draw))
        rows.append((1, partial(_draw_quality, times=times, readings=readings)))
        if any(reading.motion for reading in readings):
            step = self._step_s / unit_s
            rows.append((1, partial(_draw_motion, times=times, readings=readings, step=step)))
        timed = len(rows)
        if strip:
            rows.append((1.2, partial(_draw_wave, points=strip)))

        heights = [height for height, _ in rows]
        figure = Figure(figsize=(10, 1.3 + sum(heights)), dpi=130, layout="constrained")
        panels = figure.subplots(len(rows), height_ratios=heights)
        for panel, (_, draw_on) in zip(panels, rows, strict=True):
            draw_on(panel)
            panel.spines[["top", "right"]].set_visible(False)
            panel.grid(alpha=0.25)
        for panel in panels[: timed - 1]:
            panel.sharex(panels[timed - 1])
            panel.tick_params(labelbottom=False)
        panels[0].set_title(self._title, loc="left", weight="bold", pad=14, parse_math=False)
        panels[timed - 1].set(xlabel=f"Time ({unit})", xlim=(0, end_s / unit_s))
        figure.supxlabel("Not a medical device", x=0.99, ha="right", size=8, color="grey")
        return figure


class PlotWriter(Plot):
    """An outlet that draws the run when it closes."""

    def __init__(self, path: Path, *, title: str) -> None:
        super().__init__(title=title)
        self._path = path

    def close(self) -> None:
        save(self.figure(), self._path)


def save(figure: "Figure", path: Path) -> None:
    with writing(path), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # from a name in the title
        figure.savefig(path)


def _time_unit(end_s: float) -> tuple[str, int]:
    if end_s > 3 * 3600:
        return "h", 3600
    return ("min", 60) if end_s > 5 * 60 else ("s", 1)


def _draw_rate(axes: "Axes", times: Sequence[float], readings: Sequence[Reading]) -> None:
    axes.set_ylabel("Pulse (bpm)")
    shown = [reading.bpm for reading in readings if reading.bpm is not None]
    if not shown:
        axes.text(0.5, 0.5, "No pulse found", transform=axes.transAxes, ha="center", color="grey")
        axes.set_yticks([])
        return

    def rates(status: Status) -> list[float]:
        # NaN breaks the line, so a gap is never bridged.
        return [r.bpm if r.status is status and r.bpm is not None else math.nan for r in readings]

    axes.plot(times, rates(Status.MEASURING), ".-", color=_RATE_COLOUR, ms=3, label="measuring")
    axes.plot(times, rates(Status.HELD), "o", color="grey", mfc="none", ms=3.5, label="held")
    margin = max(3, (_MIN_RATE_SPAN_BPM - (max(shown) - min(shown))) / 2)
    axes.set_ylim(min(shown) - margin, max(shown) + margin)
    axes.locator_params(axis="y", integer=True)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)


def _draw_breathing(axes: "Axes", times: Sequence[float], readings: Sequence[Reading]) -> None:
    rates = [reading.breaths_per_min or math.nan for reading in readings]
    axes.plot(times, rates, ".-", color="#0b7285", ms=3)
    axes.set(ylabel="Breaths/min", ylim=(0, 1.2 * max(r.breaths_per_min or 0 for r in readings)))


def _draw_quality(axes: "Axes", times: Sequence[float], readings: Sequence[Reading]) -> None:
    axes.fill_between(times, [r.quality for r in readings], color="#1971c2", alpha=0.45, lw=0)
    axes.set(ylabel="Quality", ylim=(0, 1.05), yticks=[0, 0.5, 1])


def _draw_motion(
    axes: "Axes", times: Sequence[float], readings: Sequence[Reading], step: float
) -> None:
    """A row for each motion status, so that colour is not the only cue."""
    rows = list(_MOTION_COLOURS)
    for motion, run in groupby(zip(times, readings, strict=True), lambda pair: pair[1].motion):
        if motion is not None:
            ends = [time for time, _ in run]
            band = (ends[0] - step, ends[-1] - ends[0] + step)
            axes.broken_barh([band], (rows.index(motion) - 0.4, 0.8), color=_MOTION_COLOURS[motion])
    axes.set_yticks(range(len(rows)), [motion.value for motion in rows])
    axes.set_ylim(-0.6, len(rows) - 0.4)


def _draw_lanes(
    axes: "Axes", name: str, lanes: Mapping[str, Sequence[Span]], colour: str, unit_s: float
) -> None:
    for row, spans in enumerate(lanes.values()):
        bands = [(span.start_s / unit_s, span.length_s / unit_s) for span in spans]
        axes.broken_barh(bands, (row - 0.35, 0.7), color=colour, lw=0.8)  # a brief one is its edge
    axes.set_yticks(range(len(lanes)), [fill(label, 26) for label in lanes], size=8)
    axes.set(ylabel=name, ylim=(len(lanes) - 0.4, -0.6))


def _draw_wave(axes: "Axes", points: Sequence[WavePoint]) -> None:
    axes.plot([p.time_s for p in points], [p.value for p in points], color=_RATE_COLOUR, lw=1.2)
    axes.set(ylabel="Wave", yticks=[], xlabel=f"The last {STRIP_S} s that were measured (s)")
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.margins(x=0)
