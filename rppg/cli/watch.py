"""Wires a camera source to the run loop, for `demo`, `monitor` and `analyze`. Loads NumPy."""

import argparse
import sys
from collections.abc import Iterable, Iterator

from rppg.analysis import measure
from rppg.camera import Monitor
from rppg.capture import Source
from rppg.capture.frames import Frame, TracePoint
from rppg.capture.opencv import require_opencv
from rppg.cli.loop import Outlet, run_loop, until
from rppg.cli.outputs import open_outputs
from rppg.cli.printing import print_notice
from rppg.cli.summary import conclude
from rppg.view.display import display_problem
from rppg.view.terminal import ProgressLine, StatusLine


def watch_recording(source: Source, args: argparse.Namespace) -> int:
    """Measure at full speed."""

    def outlets() -> Iterator[Outlet]:
        if sys.stderr.isatty():
            yield ProgressLine(sys.stderr, lambda: source.progress)
        yield from open_outputs(args, title=source.name, live=False)

    updates = until(measure(source, _monitor(args)), args.duration)
    outcome = run_loop(updates, outlets(), live=False)
    return conclude(outcome, source.name, as_json=args.json, live=False)


def watch_live(source: Source, args: argparse.Namespace, *, synthetic: bool = False) -> int:
    """Measure as the samples come, and show it."""
    monitor = _monitor(args)
    samples: Iterable[Frame | TracePoint] = source
    window = None
    problem = display_problem() if args.window else None
    if args.window and not problem:
        require_opencv()
        from rppg.view.desk import Desk
        from rppg.view.window import DeskWindow

        desk = Desk(source.name, region=args.region, synthetic=synthetic)
        window = DeskWindow(desk, monitor.outline)
        samples = window.showing(source)

    def outlets() -> Iterator[Outlet]:
        if problem:
            print_notice(f"{problem}: showing the status line only")
        # With --json, standard output holds the summary and nothing else.
        yield StatusLine(sys.stderr if args.json else sys.stdout, synthetic=synthetic)
        if window:
            yield window
        yield from open_outputs(args, title=source.name, live=True)

    outcome = run_loop(until(measure(samples, monitor), args.duration), outlets(), live=True)
    return conclude(outcome, source.name, as_json=args.json, live=True)


def _monitor(args: argparse.Namespace) -> Monitor:
    return Monitor(
        subject=args.subject, method=args.method, region=args.region, motion_gate=args.motion_gate
    )
