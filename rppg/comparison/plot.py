"""Both rates over time, and a Bland-Altman plot. Needs the `plot` extra."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rppg.arrays import Floats
from rppg.comparison.pairing import Pairing, Pairs
from rppg.comparison.readings import UNKNOWN_MOTION
from rppg.comparison.text import describe_offset
from rppg.report.plot import _MIN_RATE_SPAN_BPM, _MOTION_COLOURS, _RATE_COLOUR, _time_unit, drawable

_MARKERS = "o^sxD"  # so that colour is not the only cue
_UNKNOWN_COLOUR = "#1971c2"
_LEAST_ERROR_SPAN_BPM = 6
_MOST_VECTOR_POINTS = 5000
_LINES = {"loa_high_bpm": "upper limit", "bias_bpm": "bias", "loa_low_bpm": "lower limit"}


def figure_of(pairing: Pairing) -> Figure:
    figure = Figure(figsize=(10, 8), dpi=130, layout="constrained")
    over_time, differences = figure.subplots(2)
    _draw_rates(over_time, pairing)
    _draw_differences(differences, pairing.pairs)
    for axes in (over_time, differences):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(
                loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, borderpad=0
            )
    ours, theirs = (_short(side.name) for side in (pairing.readings, pairing.reference))
    synthetic = " (synthetic)" if pairing.readings.synthetic else ""
    figure.suptitle(f"{ours}{synthetic} against {theirs}", weight="bold", parse_math=False)
    figure.supxlabel("Not a medical device", x=0.99, ha="right", size=8, color="grey")
    return figure


def _short(name: str) -> str:
    return drawable(Path(name).name)[-40:]


def _draw_rates(axes: Axes, pairing: Pairing) -> None:
    readings, pairs = pairing.readings, pairing.pairs
    unit, unit_s = _time_unit(float(readings.times_s[-1]))
    for label, colour, (times_s, bpm) in (
        ("reference", "#212529", _broken(pairs.times_s, pairs.truth)),
        ("rppg", _RATE_COLOUR, _broken(readings.times_s, readings.bpm)),
    ):
        many = len(bpm) > _MOST_VECTOR_POINTS
        axes.plot(times_s / unit_s, bpm, ".-", c=colour, ms=2.5, lw=1, label=label, rasterized=many)
    _widen(axes, _MIN_RATE_SPAN_BPM)
    axes.set(xlabel=f"Time ({unit})", ylabel="Pulse (bpm)")
    axes.set_title(f"Offset: {describe_offset(pairing.offset)}", loc="left", size=10)


def _broken(times_s: Floats, bpm: Floats) -> tuple[Floats, Floats]:
    """NaN breaks the line where rows are missing."""
    steps_s = np.diff(times_s)
    holes = np.flatnonzero(steps_s > 1.5 * np.median(steps_s if len(steps_s) else 1)) + 1
    return np.insert(times_s, holes, np.nan), np.insert(bpm, holes, np.nan)


def _draw_differences(axes: Axes, pairs: Pairs) -> None:
    figures = pairs.overall()
    axes.set(xlabel="Mean of the two (bpm)", ylabel="rppg \N{MINUS SIGN} reference (bpm)")
    title = f"Bland\N{EN DASH}Altman: {figures.shown} of {figures.points} points"
    axes.set_title(title, loc="left", size=10)
    if not figures.shown:
        axes.text(0.5, 0.5, "No rate was shown", transform=axes.transAxes, ha="center", c="grey")
        axes.set(xticks=[], yticks=[])
        return
    colours = {motion.value: colour for motion, colour in _MOTION_COLOURS.items()}
    markers = dict(zip(colours, _MARKERS, strict=False))
    for word, each in pairs.by_motion().items():
        if each.shown:
            at = (pairs.motion == word) & np.isfinite(pairs.ours)
            axes.plot(
                (pairs.ours[at] + pairs.truth[at]) / 2,
                pairs.ours[at] - pairs.truth[at],
                markers.get(word, _MARKERS[-1]),
                c=colours.get(word, _UNKNOWN_COLOUR),
                ms=4,
                alpha=0.6,
                label=word if word in colours else f"motion {UNKNOWN_MOTION}",
                rasterized=figures.shown > _MOST_VECTOR_POINTS,
            )
    levels = {label: figures.values[n] for n, label in _LINES.items() if n in figures.values}
    for label, level in levels.items():
        axes.axhline(level, c="#495057", lw=1, ls="-" if label == "bias" else "--")
    _widen(axes, _LEAST_ERROR_SPAN_BPM)
    _name_lines(axes, levels)


def _name_lines(axes: Axes, levels: dict[str, float]) -> None:
    """Beside the plot, and apart even where the lines are close."""
    low, high = axes.get_ylim()
    bias, room = levels["bias"], 0.06 * (high - low)
    for label, level in levels.items():
        side = {"upper limit": 1, "lower limit": -1}.get(label, 0)
        y = bias + side * max(abs(level - bias), room)
        text = f"{label} {level:+z.2f}"
        axes.text(1.01, y, text, transform=axes.get_yaxis_transform(), va="center", size=9)


def _widen(axes: Axes, least_span: float) -> None:
    low, high = axes.get_ylim()
    extra = max(least_span - (high - low), 0) / 2
    axes.set_ylim(low - extra, high + extra)
