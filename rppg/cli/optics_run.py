"""`rppg optics run`: the runs of an MCML input file."""

import argparse
import json
import signal
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from rppg.cli.optics_shared import Progress, check_files, effort_of, write_table
from rppg.cli.printing import print_notice, print_result
from rppg.report.plot import save
from rppg.sim.optics.kernel import MAX_STEPS
from rppg.sim.optics.mci import Run, read_mci
from rppg.sim.optics.records import RADIAL_COLUMNS, SHARES, radial_rows, run_record
from rppg.sim.optics.transport import Estimate, Totals, simulate

Result = tuple[Run, Totals]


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
        print_result(json.dumps([run_record(*result, args.seed) for result in results]))
    else:
        print_result("\n\n".join(_as_text(k, *result) for k, result in enumerate(results, 1)))
    for number, (_, totals) in enumerate(results, 1):
        if totals.unfinished.value:
            print_notice(
                f"run {number}: {totals.unfinished.value:.2g} of the light was still travelling "
                f"after {MAX_STEPS:,} steps and is in no total; give deep layers some absorption"
            )
    if args.out:
        write_table(args.out, RADIAL_COLUMNS, radial_rows(results))
    if args.plot:
        from rppg.sim.optics.plots import radial_figure

        save(radial_figure(results), args.plot)


def _as_text(number: int, each: Run, totals: Totals) -> str:
    lines = [f"Run {number} ({each.name}), {each.photons:,} photons"]
    for name in SHARES:
        share: Estimate = getattr(totals, name)
        error = f" +- {share.error:.5f}" if share.error else ""
        lines.append(f"  {name.replace('_', ' '):<20} {share.value:.5f}{error}")
    return "\n".join(lines)
