"""`rppg optics sweep`: pulse strength against wavelength, distance and skin tone."""

import argparse
import json
import signal
from contextlib import closing

from rppg.cli import optics_shared as shared
from rppg.cli.printing import print_notice, print_result
from rppg.report.plot import save
from rppg.sim.optics.medium import EVERYWHERE, Ring
from rppg.sim.optics.records import point_record
from rppg.sim.optics.sweep import Point, Sweeps, plan_sweeps

_LINE = "{:<10}  {:>5}  {:>4}  {:>7}  {:<12}  {:>9}  {}"


def run(args: argparse.Namespace) -> int:
    shared.check_files(args)
    skin, ring = shared.skin_of(args), Ring(*args.ring)
    plan = plan_sweeps(args.over, args.wavelengths)
    points: list[Point] = []
    code = 0
    try:
        with closing(shared.Progress(args.photons * sum(map(len, plan.values())))) as progress:
            sweeps = Sweeps(skin, ring, shared.effort_of(args, args.photons, progress))
            for point in sweeps.points(plan):  # one by one, so that Ctrl+C keeps them
                points.append(point)
    except KeyboardInterrupt:
        print_notice(f"stopped with {len(points)} points finished")
        code = 128 + signal.SIGINT
    if points:
        _report(args, points)
    return code


def _report(args: argparse.Namespace, points: list[Point]) -> None:
    records = [point_record(point) for point in points]
    heading = _LINE.format("SWEEP", "NM", "TONE", "MELANIN", "DETECTOR", "LIGHT", "PULSE, %")
    print_result(json.dumps(records) if args.json else "\n".join([heading, *map(_as_text, points)]))
    if args.out:
        shared.write_records(args.out, records)
    if args.plot:
        from rppg.sim.optics.plots import sweeps_figure

        save(sweeps_figure(points), args.plot)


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
