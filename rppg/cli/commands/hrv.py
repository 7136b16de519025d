"""`rppg hrv`: heart rate variability from intervals, beats, a stored recording or a pulse wave."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from rppg.cli import options
from rppg.cli.printing import EXIT_ERROR, notices_to, print_notice, print_result
from rppg.errors import InputError, OutputError
from rppg.hrv.names import METHODS
from rppg.subjects import SUBJECTS

if TYPE_CHECKING:
    from rppg.cli.hrv_input import Loaded


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "hrv",
        help="heart rate variability and its trend",
        description="Heart rate variability. A measure that the record is too short or too poor "
        "for is refused, with the reason.",
    )
    parser.add_argument(
        "input",
        nargs="?",
        metavar="INPUT",
        help="a list of intervals or of beat times, a --beats file, the ID of a stored recording "
        "(default: the latest), or anything that 'rppg contact' reads",
    )
    _add_input_options(parser)
    group = parser.add_argument_group("measurement")
    group.add_argument(
        "--no-correct",
        dest="correct",
        action="store_false",
        help="keep missed, extra and ectopic beats as they are",
    )
    group.add_argument(
        "--method",
        choices=METHODS,
        default=METHODS[0],
        help="for the spectrum: linear interpolation (default), the averaged-phase DFT of "
        "Jiang (2004), or Lomb-Scargle",
    )
    group.add_argument(
        "--forgetting",
        type=_forgetting,
        metavar="A",
        help="with --method dft: the weight left to a beat after each minute, 0.1 to 1",
    )
    group.add_argument(
        "--baseline",
        metavar="INPUT",
        help="the same person at rest, to judge the trend against (default: the first 5 minutes)",
    )
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print every measure and the trend")
    group.add_argument("--report", type=Path, metavar="FILE", help="a page of plots: .html")
    parser.set_defaults(run=run, hold_notices=True, canceller="auto", replay=False)


def _add_input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument(
        "--kind",
        choices=["intervals", "beats", "pulse"],
        help="what a table holds, where its header does not say",
    )
    group.add_argument(
        "--sensor", choices=["camera", "contact"], help="what timed the beats of a --beats file"
    )
    group.add_argument("--db", type=Path, metavar="FILE", help="default: in your data folder")
    group.add_argument(
        "--duration", type=options.positive, metavar="S", help="use only this many seconds"
    )
    group = parser.add_argument_group("a pulse wave, as for 'rppg contact'")
    group.add_argument("--rate", type=options.positive, metavar="HZ", help="samples a second")
    group.add_argument("--columns", metavar="LIST", help="as in ppg=PLETH,time_ms=1")
    group.add_argument("--baud", type=int, help="speed of a serial port")
    group.add_argument("--subject", choices=list(SUBJECTS), default="adult", help="default: adult")


def run(args: argparse.Namespace) -> int:
    from rppg.cli.hrv_input import load
    from rppg.cli.hrv_output import as_json, as_text
    from rppg.contact.sources import is_live
    from rppg.hrv.analysis import analyze
    from rppg.hrv.correction import label
    from rppg.hrv.measures import Settings, measure
    from rppg.hrv.trend import unfit_as_baseline
    from rppg.report.page import render_hrv
    from rppg.results.files import check_destination, writing

    if args.forgetting and args.method != "dft":
        raise InputError("--forgetting is for the recursive DFT; add --method dft")
    if args.report:
        check_destination(args.report, (".html", ".htm"))
    baseline = None
    if args.baseline:  # first, so that a fault in it costs no live recording
        rest = _load_baseline(args)
        if rest.failed:
            return EXIT_ERROR
        _keep_input(args.report, rest)
        whole = Settings(method=args.method, correct=args.correct)
        baseline = measure(label(rest.series, correct=args.correct), whole)
        if reason := unfit_as_baseline(baseline):
            raise InputError(f"{rest.name} is no baseline ({reason}); give 5 clean minutes at rest")
    if args.input and is_live(args.input):
        with notices_to(print_notice):
            print_notice("collecting beats: 5 minutes give every measure, Ctrl+C ends")
            loaded = load(args.input, args)
    else:
        loaded = load(args.input, args)
    _keep_input(args.report, loaded)
    settings = Settings(
        method=args.method,
        forgetting=args.forgetting or 1.0,
        correct=args.correct,
        adult=(loaded.subject or args.subject) == "adult",
    )
    hrv = analyze(loaded.series, settings, baseline)
    print_result((as_json if args.json else as_text)(hrv, loaded))
    if args.report:
        page = render_hrv(hrv, loaded.name, synthetic=loaded.synthetic)
        with writing(args.report):
            args.report.write_text(page, encoding="utf-8", errors="replace")
    return EXIT_ERROR if loaded.failed else 0


def _load_baseline(args: argparse.Namespace) -> "Loaded":
    """The options that describe INPUT do not describe it."""
    from rppg.cli.hrv_input import load
    from rppg.contact.sources import is_live

    if is_live(args.baseline):
        raise InputError("--baseline takes a recording; make one with 'rppg contact --beats FILE'")
    unset = dict.fromkeys(("kind", "rate", "columns", "baud", "duration"))
    return load(args.baseline, argparse.Namespace(**{**vars(args), **unset}))


def _keep_input(report: Path | None, loaded: "Loaded") -> None:
    if report and report.exists() and any(f.exists() and report.samefile(f) for f in loaded.files):
        raise OutputError(f"--report would overwrite the input {report}: choose another name")


def _forgetting(text: str) -> float:
    value = options.positive(text)
    if not 0.1 <= value <= 1:  # faster, and less than a cycle of the slow bands is remembered
        raise argparse.ArgumentTypeError(f"{text!r} is not from 0.1 to 1")
    return value
