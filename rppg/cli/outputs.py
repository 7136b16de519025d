"""The files that the output options ask for."""

import argparse
import os
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

from rppg.cli.loop import Outlet
from rppg.errors import OutputError
from rppg.record.files import check_destination
from rppg.record.plot import PLOT_ENDINGS, PlotWriter, require_matplotlib
from rppg.record.tables import BEATS, EVENTS, READINGS, TABLE_ENDINGS, TableWriter

_ENDINGS = {
    "out": TABLE_ENDINGS,
    "beats": TABLE_ENDINGS,
    "events": TABLE_ENDINGS,
    "plot": PLOT_ENDINGS,
}


def check_outputs(args: argparse.Namespace, recording: Path | None) -> None:
    """Find every foreseeable fault before the run starts and before any file is touched."""
    paths: dict[str, Path] = {name: path for name in _ENDINGS if (path := getattr(args, name))}
    for name, path in paths.items():
        if recording and _same_file(path, recording):
            raise OutputError(f"--{name} would overwrite the input {path}: choose another name")
        check_destination(path, _ENDINGS[name])
    for first, second in combinations(paths, 2):
        if _same_file(paths[first], paths[second]):
            raise OutputError(f"--{first} and --{second} are the same file: give each its own")
    if args.plot:
        require_matplotlib()
        if recording and args.plot.suffix.lower() == ".png":
            _keep_out_of_frames(args.plot, recording)


def open_outputs(args: argparse.Namespace, *, title: str, live: bool) -> Iterator[Outlet]:
    if args.out:
        yield TableWriter(args.out, READINGS, live=live)
    if args.beats:
        yield TableWriter(args.beats, BEATS, live=live)
    if args.events:
        yield TableWriter(args.events, EVENTS, live=live)
    if args.plot:
        yield PlotWriter(args.plot, title=title)


def _keep_out_of_frames(picture: Path, recording: Path) -> None:
    if _same_file(picture.parent, recording):
        raise OutputError(f"{picture} would become one of the input's frames: put it elsewhere")


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)  # sees through links of both kinds
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
