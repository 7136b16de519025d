"""Stores a live run in the user's record."""

import argparse
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path

from rppg.cli.loop import Outlet
from rppg.cli.outlets import LiveRun
from rppg.readings import AlertKind


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("record").add_mutually_exclusive_group()
    group.add_argument(
        "--db",
        type=Path,
        metavar="FILE",
        help="store readings, beats and alerts here (default: your data folder; demo: nowhere)",
    )
    group.add_argument("--no-record", dest="record", action="store_false", help="store nothing")


def open_outlets(args: argparse.Namespace, run: LiveRun) -> Iterator[Outlet]:
    if not args.record or (run.synthetic and args.db is None):
        return

    from rppg.record.database import default_path
    from rppg.record.recorder import Origin, Recorder

    origin = Origin(
        started=datetime.now().astimezone(),
        source=run.source,
        subject=run.subject,
        sensor=run.sensor,
        synthetic=run.synthetic,
    )
    on_fault = partial(run.set_fault, AlertKind.RECORD_FAILED)
    yield Recorder(args.db or default_path(), origin, on_fault)
