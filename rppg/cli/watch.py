"""Wires a camera source to a session, for `demo`, `monitor` and `analyze`. Loads NumPy."""

import argparse
import sys
import threading
from collections.abc import Iterator

from rppg.camera import Monitor
from rppg.capture import Source
from rppg.capture.opencv import require_opencv
from rppg.cli.loop import Outlet
from rppg.cli.outlets import LiveRun
from rppg.cli.printing import print_notice
from rppg.cli.session import run_session
from rppg.measuring import measure
from rppg.view.display import display_problem
from rppg.view.latest import Latest

_LONG_WAIT_S = 4.0
"""Loading compiled code takes less, even on a small computer."""


def watch_recording(source: Source, args: argparse.Namespace) -> int:
    """Measure at full speed."""
    return run_session(
        measure(source, monitor_for(args)),
        args,
        source=source.name,
        sensor="camera",
        live=False,
        progress=lambda: source.progress,
    )


def watch_live(source: Source, args: argparse.Namespace, *, synthetic: bool = False) -> int:
    """Measure as the samples come, and show it."""
    monitor = monitor_for(args)
    if "cv2" in sys.modules:  # a source of pictures has loaded it; a colour trace does without
        _get_ready()
    latest = Latest()
    problem = display_problem() if args.window else None

    def window(run: LiveRun) -> Iterator[Outlet]:
        if problem:
            print_notice(f"{problem}: showing the status line only")
        elif args.window:
            require_opencv()
            from rppg.view.desk import Desk
            from rppg.view.window import DeskWindow

            desk = Desk(source.name, region=args.region, synthetic=synthetic, subject=args.subject)
            yield DeskWindow(
                desk, latest, monitor.outline, lambda: run.acknowledge(None), run.pause
            )

    return run_session(
        measure(latest.following(source), monitor),
        args,
        source=source.name,
        sensor="camera",
        live=True,
        synthetic=synthetic,
        extra_outlets=window,
        still_jpeg=latest.jpeg,
    )


def _get_ready() -> None:
    from rppg.camera.rehearsal import rehearse_once

    notice = threading.Timer(_LONG_WAIT_S, print_notice, ["compiling, for this first run only"])
    if sys.stderr.isatty():
        notice.start()
    try:
        rehearse_once()
    finally:
        notice.cancel()


def monitor_for(args: argparse.Namespace) -> Monitor:
    return Monitor(
        subject=args.subject,
        method=args.method,
        mode=args.mode,
        region=args.region,
        motion_gate=args.motion_gate,
    )
