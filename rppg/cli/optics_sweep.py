"""`rppg optics sweep`: pulse strength against wavelength, distance and skin tone."""

import argparse
import json
import signal
from contextlib import closing

from rppg.cli import optics_shared as shared
from rppg.cli.commands.optics import SWEEPS
from rppg.cli.printing import print_notice, print_result
from rppg.sim.optics.absorbers import check_wavelength
from rppg.sim.optics.medium import EVERYWHERE, Ring
from rppg.sim.optics.sweep import COLOURS_NM, SPECTRUM_NM, Point, Sweeps

_LINE = "{:<10}  {:>5}  {:>4}  {:>7}  {:<12}  {:>9}  {}"


def run(args: argparse.Namespace) -> int:
    shared.check_files(args)
    skin, ring = shared.skin_of(args), Ring(*args.ring)
    for wavelength_nm in (chosen_nm := sorted(set(args.wavelengths or ()))):
        check_wavelength(wavelength_nm)
    plan = {
        name: chosen_nm or (SPECTRUM_NM if name == "wavelength" else COLOURS_NM)
        for name in SWEEPS
        if name in (args.over or SWEEPS)
    }
    points: list[Point] = []
    code = 0
    try:
        with closing(shared.Progress(args.photons * sum(map(len, plan.values())))) as progress:
            sweeps = Sweeps(skin, ring, shared.effort_of(args, args.photons, progress))
            for name, wavelengths_nm in plan.items():
                for point in getattr(sweeps, name)(wavelengths_nm):
                    points.append(point)
    except KeyboardInterrupt:
        print_notice(f"stopped with {len(points)} points finished")
        code = 128 + signal.SIGINT
    if points:
        _report(args, points)
    return code


def _report(args: argparse.Namespace, points: list[Point]) -> None:
    records = [_as_record(point) for point in points]
    heading = _LINE.format("SWEEP", "NM", "TONE", "MELANIN", "DETECTOR", "LIGHT", "PULSE, %")
    print_result(json.dumps(records) if args.json else "\n".join([heading, *map(_as_text, points)]))
    if args.out:
        shared.write_records(args.out, records)
    if args.plot:
        from rppg.cli.optics_plots import plot_sweeps

        plot_sweeps(args.plot, points)


def _as_record(point: Point) -> dict[str, float | str | None]:
    camera = point.ring == EVERYWHERE
    return {
        "sweep": point.sweep,
        "wavelength_nm": point.wavelength_nm,
        "tone": point.tone,
        "melanin": point.melanin,
        "detector": "camera" if camera else "ring",
        "inner_cm": None if camera else point.ring.inner_cm,
        "outer_cm": None if camera else point.ring.outer_cm,
        "light": point.light.value,
        "light_error": point.light.error,
        "pulse_strength": point.strength.value if point.strength else None,
        "pulse_strength_error": point.strength.error if point.strength else None,
    }


def _as_text(point: Point) -> str:
    ring, pulse = point.ring, point.strength
    return _LINE.format(
        point.sweep,
        f"{point.wavelength_nm:g}",
        point.tone or "",
        f"{point.melanin:g}",
        "camera" if ring == EVERYWHERE else f"{ring.inner_cm:g}-{ring.outer_cm:g} cm",
        f"{point.light.value:.3g}",
        f"{100 * pulse.value:.4f} +- {100 * (pulse.error or 0):.4f}"
        if pulse
        else "too few photons",
    )
