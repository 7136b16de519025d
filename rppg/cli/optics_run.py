"""`rppg optics run`: the runs of an MCML input file."""

import argparse
import json
import math
import signal
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

from rppg.cli.optics_shared import Progress, Row, check_files, effort_of, write_table
from rppg.cli.printing import print_notice, print_result
from rppg.sim.optics.kernel import MAX_STEPS
from rppg.sim.optics.mci import Run, read_mci
from rppg.sim.optics.transport import Estimate, Totals, simulate

Result = tuple[Run, Totals]

_SHARES = ("specular", "diffuse_reflectance", "absorbed", "transmittance")
_RADIAL_COLUMNS = (
    "run",
    "inner_cm",
    "outer_cm",
    "reflectance",
    "reflectance_error",
    "reflectance_per_cm2",
)


def run(args: argparse.Namespace) -> int:
    check_files(args)
    runs = [replace(each, photons=args.photons or each.photons) for each in read_mci(args.file)]
    results: list[Result] = []
    try:
        with closing(Progress(sum(each.photons for each in runs))) as progress:
            for each in runs:
                effort = effort_of(args, each.photons, progress)
                edges_cm = each.edges_cm if args.out or args.plot else None
                results.append((each, simulate(each.medium, effort, edges_cm=edges_cm)))
    except KeyboardInterrupt:
        print_notice(f"stopped with {len(results)} of {len(runs)} runs finished")
    if results:
        _report(args, results)
    return 0 if len(results) == len(runs) else 128 + signal.SIGINT


def _report(args: argparse.Namespace, results: Sequence[Result]) -> None:
    if args.json:
        print_result(json.dumps([_as_json(*result, args.seed) for result in results]))
    else:
        print_result("\n\n".join(_as_text(k, *result) for k, result in enumerate(results, 1)))
    for number, (_, totals) in enumerate(results, 1):
        if totals.unfinished.value:
            print_notice(
                f"run {number}: {totals.unfinished.value:.2g} of the light was still travelling "
                f"after {MAX_STEPS:,} steps and is in no total; give deep layers some absorption"
            )
    if args.out:
        write_table(args.out, _RADIAL_COLUMNS, _radial_rows(results))
    if args.plot:
        from rppg.cli.optics_plots import plot_radial

        plot_radial(args.plot, results)


def _as_json(each: Run, totals: Totals, seed: int) -> dict[str, object]:
    shares: dict[str, Estimate] = {name: getattr(totals, name) for name in _SHARES}
    return {
        **{name: share.value for name, share in shares.items()},
        "standard_errors": {name: share.error for name, share in shares.items()},
        "absorbed_by_layer": totals.absorbed_by_layer,
        "unfinished": totals.unfinished.value,
        "name": each.name,
        "photons": each.photons,
        "seed": seed,
    }


def _as_text(number: int, each: Run, totals: Totals) -> str:
    lines = [f"Run {number} ({each.name}), {each.photons:,} photons"]
    for name in _SHARES:
        share: Estimate = getattr(totals, name)
        error = f" +- {share.error:.5f}" if share.error else ""
        lines.append(f"  {name.replace('_', ' '):<20} {share.value:.5f}{error}")
    return "\n".join(lines)


def _radial_rows(results: Sequence[Result]) -> Iterator[Row]:
    for number, (each, totals) in enumerate(results, 1):
        edges_cm = pairwise(each.edges_cm.tolist())
        for (inner, outer), share in zip(edges_cm, totals.radial, strict=True):
            area_cm2 = math.pi * (outer**2 - inner**2)
            yield number, inner, outer, share.value, share.error, share.value / area_cm2
