"""A picture of a run: pulse, breathing, quality and motion over time. Needs the `plot` extra."""

import math
import re
import warnings
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from rppg.extras import require
from rppg.readings import Motion, Reading, Status, Update
from rppg.results.files import writing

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
        self._seen = 0
        self._step_s = 1

    def send(self, update: Update) -> None:
        for reading in update.readings:
            if self._seen % self._step_s == 0:
                self._readings.append(reading)
            self._seen += 1
            if len(self._readings) > MAX_POINTS:
                del self._readings[1::2]
                self._step_s *= 2

    def figure(self) -> "Figure":
        """The run so far."""
        from matplotlib.figure import Figure

        readings = self._readings
        end_s = max(readings[-1].time_s if readings else 0.0, 1.0)
        unit, unit_s = _time_unit(end_s)
        times = [reading.time_s / unit_s for reading in readings]
        breathes = any(reading.breaths_per_min for reading in readings)
        moves = any(reading.motion for reading in readings)
        heights = [3] + [1] * (1 + breathes + moves)

        figure = Figure(figsize=(10, 1 + sum(heights)), dpi=130, layout="constrained")
        panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        _draw_rate(panels[0], times, readings)
        if breathes:
            _draw_breathing(panels[1], times, readings)
        _draw_quality(panels[1 + breathes], times, readings)
        if moves:
            _draw_motion(panels[-1], times, readings, self._step_s / unit_s)
        for panel in panels:
            panel.spines[["top", "right"]].set_visible(False)
            panel.grid(alpha=0.25)
        panels[0].set_title(self._title, loc="left", weight="bold", pad=14, parse_math=False)
        panels[-1].set(xlabel=f"Time ({unit})", xlim=(0, end_s / unit_s))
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
