"""The pictures of `rppg optics`. Needs the `plot` extra."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from rppg.sim.optics.mci import Run
from rppg.sim.optics.medium import EVERYWHERE
from rppg.sim.optics.ppg import RED_NM, Samples
from rppg.sim.optics.sweep import Point
from rppg.sim.optics.transport import Totals

_MAX_LEGEND_ROWS = 12
_INKS = ((495, "#1971c2"), (570, "#2b8a3e"), (620, "#e67700"), (750, "#c92a2a"), (1e9, "#5f3dc4"))
_ACROSS: dict[str, tuple[str, Callable[[Point], float]]] = {
    "wavelength": ("Wavelength (nm)", lambda point: point.wavelength_nm),
    "distance": ("Distance (cm)", lambda point: (point.ring.inner_cm + point.ring.outer_cm) / 2),
    "tone": ("Monk skin tone", lambda point: point.tone or 0),
}


def radial_figure(results: Sequence[tuple[Run, Totals]]) -> Figure:
    """Diffuse reflectance by radius, in a band of one standard error."""
    figure = Figure(figsize=(7, 4.2), dpi=110, layout="constrained")
    axes = figure.subplots()
    for number, (run, totals) in enumerate(results, 1):
        edges_cm = run.edges_cm
        radii_cm, areas_cm2 = (edges_cm[1:] + edges_cm[:-1]) / 2, math.pi * np.diff(edges_cm**2)
        values = np.array([share.value or math.nan for share in totals.radial]) / areas_cm2
        errors = np.array([share.error or 0.0 for share in totals.radial]) / areas_cm2
        label = f"{number}: {run.name}".replace("$", r"\$")
        (line,) = axes.plot(radii_cm, values, ".-", ms=3, label=label)
        lowest = np.maximum(values - errors, values / 10)  # a lone photon's band would have no end
        axes.fill_between(
            radii_cm, lowest, values + errors, color=line.get_color(), alpha=0.25, lw=0
        )
    if any(share.value for _, totals in results for share in totals.radial):
        axes.set_yscale("log")
    else:
        axes.text(0.5, 0.5, "No light in any ring", transform=axes.transAxes, ha="center")
    axes.set(xlabel="Radius (cm)", ylabel="Diffuse reflectance (1/cm²)", xlim=(0, None))
    if len(results) <= _MAX_LEGEND_ROWS:
        axes.legend(frameon=False)
    return _styled(figure)


def samples_figure(blocks: Sequence[Samples], wavelength_nm: float) -> Figure:
    """Both channels and the gap, with a line at each true beat."""
    figure = Figure(figsize=(9, 4.8), dpi=110, layout="constrained")
    panels = figure.subplots(3, sharex=True, height_ratios=(3, 2, 1.3))
    for block in blocks:
        panels[0].plot(block.times_s, 100 * block.pulse, color=_ink(wavelength_nm))
        panels[1].plot(block.times_s, 100 * block.red, color=_ink(RED_NM))
        panels[2].plot(block.times_s, block.gaps_cm, color="#495057")
        for beat_s in block.beats_s:
            panels[0].axvline(beat_s, color="grey", lw=0.8, ls=":")
    for panel, nm in zip(panels, (wavelength_nm, RED_NM), strict=False):
        panel.set_ylabel(f"{nm:g} nm\n(% of the LED)")
        panel.ticklabel_format(axis="y", useOffset=False)
    panels[0].set_title("Simulated sensor. Dotted lines are the true beats.", loc="left", size=10)
    panels[2].set(xlabel="Time (s)", ylabel="Gap (cm)", xmargin=0)
    figure.align_ylabels()
    return _styled(figure)


def sweeps_figure(points: Sequence[Point]) -> Figure:
    """A column for each sweep: the pulse above, and the light that carries it below."""
    names = list(dict.fromkeys(point.sweep for point in points))
    figure = Figure(figsize=(1 + 3.7 * len(names), 6.4), dpi=110, layout="constrained")
    panels = figure.subplots(2, len(names), sharex="col", squeeze=False, height_ratios=(3, 2))
    for name, (above, below) in zip(names, panels.T, strict=True):
        curves: dict[tuple[float | None, bool], list[Point]] = defaultdict(list)
        for point in points:
            if point.sweep == name and point.strength:
                colour_nm = None if name == "wavelength" else point.wavelength_nm
                curves[colour_nm, point.ring == EVERYWHERE].append(point)
        for (colour_nm, camera), curve in curves.items():
            _draw_curve(above, below, curve, colour_nm, camera)
        for panel in (above, below):
            if any(np.nanmax(line.get_ydata()) > 0 for line in panel.lines):
                panel.set_yscale("log")
                panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        below.set_xlabel(_ACROSS[name][0])
        if 0 < len(curves) <= _MAX_LEGEND_ROWS:
            above.legend(
                frameon=False, fontsize=8, ncols=2, loc="lower left", bbox_to_anchor=(0, 1)
            )
    panels[0, 0].set_ylabel("Pulse, trough to peak (% of the light)")
    panels[1, 0].set_ylabel("Light detected (%)")
    return _styled(figure)


def _draw_curve(
    above: Axes, below: Axes, curve: Sequence[Point], colour_nm: float | None, camera: bool
) -> None:
    first = curve[0]
    across = [_ACROSS[first.sweep][1](point) for point in curve]
    words = [] if colour_nm is None else [f"{colour_nm:g} nm"]
    if first.sweep != "distance":
        words.append("camera" if camera else f"{first.ring.inner_cm:g}-{first.ring.outer_cm:g} cm")
    colour, style = _ink(colour_nm) if colour_nm else "#343a40", ".--" if camera else ".-"
    strengths = [point.strength for point in curve if point.strength]
    for panel, estimates in ((above, strengths), (below, [point.light for point in curve])):
        values = [100 * estimate.value for estimate in estimates]
        errors = [100 * (estimate.error or 0) for estimate in estimates]
        panel.errorbar(across, values, errors, fmt="none", color=colour, lw=1)
        panel.plot(across, values, style, color=colour, ms=4, label=", ".join(words))


def _ink(wavelength_nm: float) -> str:
    return next(ink for up_to_nm, ink in _INKS if wavelength_nm <= up_to_nm)


def _styled(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    return figure
