"""The files that the output options ask for."""

import argparse
import os
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

from rppg.cli.loop import Outlet
from rppg.errors import OutputError
from rppg.report.plot import PLOT_ENDINGS, PlotWriter, require_matplotlib
from rppg.results.files import check_destination
from rppg.results.tables import BEATS, EVENTS, READINGS, TABLE_ENDINGS, TableWriter

_ENDINGS = {
    "out": TABLE_ENDINGS,
    "beats": TABLE_ENDINGS,
    "events": TABLE_ENDINGS,
    "plot": PLOT_ENDINGS,
}


NAME_MARK = "{name}"


def for_input(args: argparse.Namespace, recording: str) -> argparse.Namespace:
    """The options of a run on one of the inputs, whose name fills in the outputs' `{name}`."""
    place = Path(recording)
    if place.name in ("", ".."):
        place = place.resolve()
    name = Path(place.name.removesuffix(".gz")).stem
    paths = {key: Path(str(path).replace(NAME_MARK, name)) for key, path in _asked(args).items()}
    return argparse.Namespace(**{**vars(args), **paths, "input": recording, "inputs": [recording]})


def check_batch_outputs(args: argparse.Namespace, runs: Sequence[argparse.Namespace]) -> None:
    """As `check_outputs`; and no run may overwrite the input or the output of another."""
    for option, path in _asked(args).items():
        if NAME_MARK not in str(path):
            raise OutputError(
                f"several inputs cannot share --{option} {path}: put {NAME_MARK} in it for each "
                f"one's name, as in {path.parent / f'{NAME_MARK}-{path.name}'}"
            )
    inputs = {_identity(Path(run.input)) for run in runs}
    writers: dict[object, argparse.Namespace] = {}
    for run in runs:
        check_outputs(run, Path(run.input))
        for option, path in _asked(run).items():
            if _identity(path) in inputs:
                raise OutputError(
                    f"--{option} would overwrite the input {path}: choose another name"
                )
            if path.suffix.lower() == ".png" and _identity(path.parent) in inputs:
                _keep_out_of_frames(path, path.parent)
            if writers.setdefault(_identity(path), run) is not run:
                raise OutputError(
                    f"two inputs of one name would both write {path}: rename one, or run them apart"
                )


def check_outputs(args: argparse.Namespace, recording: Path | None) -> None:
    """Find every foreseeable fault before the run starts and before any file is touched."""
    paths = _asked(args)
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


def _asked(args: argparse.Namespace) -> dict[str, Path]:
    return {name: path for name in _ENDINGS if (path := getattr(args, name))}


def _identity(path: Path) -> object:
    """Equal for two ways to the same file. Many file systems ignore case, so new names do too."""
    try:
        found = path.stat()
    except OSError:
        return os.path.realpath(path).casefold()
    return found.st_dev, found.st_ino


def _keep_out_of_frames(picture: Path, recording: Path) -> None:
    if _same_file(picture.parent, recording):
        raise OutputError(f"{picture} would become one of the input's frames: put it elsewhere")


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)  # sees through links of both kinds
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
