"""The intervals over time, their spectrum and a Poincaré plot. Needs the `plot` extra."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from rppg.hrv.analysis import Hrv
from rppg.hrv.correction import Label
from rppg.hrv.estimators import CELL_HZ
from rppg.hrv.names import BANDS_HZ, MEASURES, worded
from rppg.report import hrv_words
from rppg.report.hrv_charts import LEAST_RANGE_MS
from rppg.report.plot import _RATE_COLOUR, _time_unit, drawable

_INK = "#212529"
_BAND_COLOURS = {"lf_ms2": "#1971c2", "hf_ms2": "#2b8a3e"}
_MOST_VECTOR_POINTS = 5000


def figure_of(hrv: Hrv, title: str) -> Figure:
    """A panel whose measures were refused gives the reason instead."""
    figure = Figure(figsize=(10, 8), dpi=130, layout="constrained")
    panels = figure.subplot_mosaic("tt;sp")
    _draw_intervals(panels["t"], hrv)
    _draw_spectrum(panels["s"], hrv)
    _draw_poincare(panels["p"], hrv)
    for axes in panels.values():
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(
        f"Heart rate variability of {drawable(title)[-60:]}", weight="bold", parse_math=False
    )
    figure.supxlabel("Not a medical device", x=0.99, ha="right", size=8, color="grey")
    return figure


def _draw_intervals(axes: Axes, hrv: Hrv) -> None:
    if not hrv_words.normal_count(hrv):
        _say(axes, hrv_words.coverage(hrv))
        return
    beats = hrv.beats
    unit, unit_s = _time_unit(float(beats.series.times_s[-1]))
    times, normal_ms = beats.series.times_s / unit_s, 1000 * beats.normal_s
    many = len(times) > _MOST_VECTOR_POINTS
    axes.plot(times, normal_ms, ".-", c=_RATE_COLOUR, ms=2, lw=0.8, rasterized=many)
    axes.set(xlabel=f"Time ({unit})", ylabel="Interval (ms)", ylim=_limits_ms(hrv))
    if len(marks := times[(beats.labels != Label.NORMAL) & (beats.labels != Label.GAP)]):
        along_bottom = axes.get_xaxis_transform()
        axes.plot(
            marks, [0.02] * len(marks), "|", c=_INK, transform=along_bottom, label="corrected"
        )
        axes.legend(loc="upper right", frameon=False)
    given = _given(hrv, "mean_bpm", "sdnn_ms", "rmssd_ms")
    axes.set_title(f"{hrv_words.coverage(hrv)}\n{given}".strip(), loc="left", size=10)


def _draw_spectrum(axes: Axes, hrv: Hrv) -> None:
    refused, spectrum = hrv.measures.refused, hrv.measures.spectrum
    bands = [name for name in _BAND_COLOURS if name not in refused]
    if not bands or spectrum is None:
        _say(axes, f"No spectrum ({refused['hf_ms2']})")
        return
    for name in bands:
        cells = np.arange(*(round(edge_hz / CELL_HZ) for edge_hz in BANDS_HZ[name]))
        axes.bar(
            (cells + 0.5) * CELL_HZ,
            spectrum.power_ms2[cells],
            0.85 * CELL_HZ,
            color=_BAND_COLOURS[name],
            label=_given(hrv, name),
        )
    axes.set(xlabel="Frequency (Hz)", ylabel=f"Power in each {CELL_HZ:g} Hz (ms²)", xlim=(0, 0.42))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, borderpad=0)


def _draw_poincare(axes: Axes, hrv: Hrv) -> None:
    sd1_ms, sd2_ms = hrv.measures.values["sd1_ms"], hrv.measures.values["sd2_ms"]
    if sd1_ms is None or sd2_ms is None:
        reason = hrv.measures.refused["sd1_ms" if sd1_ms is None else "sd2_ms"]
        _say(axes, f"No Poincaré plot ({reason})")
        return
    normal_ms = 1000 * hrv.beats.normal_s
    many = len(normal_ms) > _MOST_VECTOR_POINTS
    axes.plot(normal_ms[:-1], normal_ms[1:], ".", c=_RATE_COLOUR, ms=3, alpha=0.5, rasterized=many)
    mean_ms = float(np.nanmean(normal_ms))
    axes.add_patch(
        Ellipse((mean_ms, mean_ms), 2 * sd2_ms, 2 * sd1_ms, angle=45, fill=False, zorder=3)
    )
    limits_ms = _limits_ms(hrv)
    axes.set(xlabel="Interval (ms)", ylabel="Next interval (ms)", xlim=limits_ms, ylim=limits_ms)
    axes.set_aspect("equal")
    axes.set_title(_given(hrv, "sd1_ms", "sd2_ms"), loc="left", size=10)


def _limits_ms(hrv: Hrv) -> tuple[float, float]:
    low, high = (1000 * float(end(hrv.beats.normal_s)) for end in (np.nanmin, np.nanmax))
    margin = max((LEAST_RANGE_MS - (high - low)) / 2, 0.1 * (high - low))
    return low - margin, high + margin


def _given(hrv: Hrv, *names: str) -> str:
    return ", ".join(
        f"{MEASURES[name][0].partition(',')[0]} {worded(name, value)}"
        for name in names
        if (value := hrv.measures.values[name]) is not None
    )


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, textwrap.fill(text, 45), ha="center", va="center", c="#495057")
    axes.set(xticks=[], yticks=[])
