"""`rppg compare`: how well readings agree with a chest strap or an oximeter."""

import argparse
import json
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rppg.cli import options
from rppg.cli.printing import print_result
from rppg.errors import InputError, OutputError

if TYPE_CHECKING:
    from rppg.comparison.readings import Readings

_LATEST = "latest"
_LONGEST_OFFSET_S = 1e8


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "compare",
        help="check readings against a chest strap or an oximeter",
        description="Say how well readings agree with a reference, overall and by motion status.",
    )
    parser.add_argument(
        "readings",
        metavar="READINGS",
        help=f"a file written by --out, or a stored recording: its ID, or '{_LATEST}'",
    )
    parser.add_argument(
        "reference",
        type=Path,
        metavar="REFERENCE",
        help="a table of rates or beat times, or the ground truth of UBFC-rPPG or PURE",
    )
    parser.add_argument(
        "--offset",
        type=_offset,
        metavar="S|auto",
        help="seconds by which the reference started after the readings; auto estimates them",
    )
    parser.add_argument(
        "--beats",
        type=Path,
        metavar="FILE",
        help="the beats of the same run, to compare beat-to-beat rates too",
    )
    parser.add_argument("--db", type=Path, metavar="FILE", help="default: in your data folder")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="time and Bland-Altman plots: .png, .svg or .pdf"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.set_defaults(run=run, hold_notices=True)


def run(args: argparse.Namespace) -> int:
    from rppg.comparison.comparison import compare
    from rppg.comparison.opening import read_reference
    from rppg.comparison.readings import read_own_beats
    from rppg.comparison.text import describe

    if args.plot:
        _check_plot(args)
    readings, reference = _readings(args.readings, args.db), read_reference(args.reference)
    if args.beats:
        if not reference.beats:
            raise InputError(f"--beats needs beat times, and {reference.name} has rates; omit it")
        readings = replace(readings, beats=read_own_beats(args.beats))
    comparison = compare(readings, reference, args.offset)
    as_json = json.dumps(comparison.as_json(), allow_nan=False) if args.json else None
    print_result(as_json or describe(comparison))
    if args.plot:
        from rppg.comparison.plot import save_plot

        save_plot(comparison, args.plot)
    return 0


def _readings(spec: str, database: Path | None) -> "Readings":
    from rppg.comparison.readings import read_readings, stored_readings

    path = Path(spec)
    if (spec == _LATEST or spec.isdecimal()) and (database or not path.is_file()):
        return stored_readings(database, None if spec == _LATEST else int(spec))
    if database:
        raise InputError(f"--db is for a stored recording; give its ID or '{_LATEST}', not a file")
    if path.suffix.lower() == ".db":
        return stored_readings(path, None)
    return read_readings(path)


def _check_plot(args: argparse.Namespace) -> None:
    from rppg.report.plot import PLOT_ENDINGS, require_matplotlib
    from rppg.results.files import check_destination

    check_destination(args.plot, PLOT_ENDINGS)
    for path in filter(None, (Path(args.readings), args.reference, args.beats, args.db)):
        if args.plot.exists() and path.exists() and args.plot.samefile(path):
            raise OutputError(f"--plot would overwrite the input {path}: choose another name")
    require_matplotlib()


def _offset(text: str) -> float | str:
    if text == "auto":
        return text
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not abs(seconds) < _LONGEST_OFFSET_S:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number of seconds nor auto")
    return seconds
