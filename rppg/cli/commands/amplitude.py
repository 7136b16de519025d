"""`rppg amplitude`: the height of each pulse, and its correction towards a reference."""

import argparse
import json
import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rppg.cli import options
from rppg.cli.printing import print_result
from rppg.errors import InputError, OutputError
from rppg.readings import Update

if TYPE_CHECKING:
    from rppg.contact.amplitude.analysis import Amplitudes, WaveFile

_FORMAT_VERSION = 1
_COLUMNS = {"time_s": ".4f", "amplitude": ".5g", "status": None, "corrected": ".4f"}
_LINES = {
    "beats": "Beats      {beats}: {kept} kept, {outliers} outliers, {drifting} on a drift",
    "median_amplitude": "Amplitude  {median_amplitude} median, in the sensor's units",
    "person": "Model      {person} at {position}",
    "median_corrected": "Corrected  {median_corrected} median; 1 is the reference's when fitted",
    "offset_s": "Offset     {offset_s:+} s, {offset_source}",
    "paired_beats": "Pearson r  {r_before} before, {r_after} after, on {paired_beats} paired beats",
    "replaced": "           each corrected by a fit that had not seen it",
    "model": "Saved      {model}",
}


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "amplitude",
        help="measure the height of each pulse from a worn sensor",
        description="Measure the amplitude of each beat in a contact recording, and correct it "
        "towards a reference sensor. With no ACTION, 'measure' is meant.",
    )
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    measure = actions.add_parser("measure", help="the amplitude of each beat (the default)")
    fit = actions.add_parser("fit", help="learn a correction from a simultaneous reference")
    apply = actions.add_parser("apply", help="correct a recording with what fit saved")
    for action, run in ((measure, _measure), (fit, _fit), (apply, _apply)):
        action.allow_abbrev = False
        action.set_defaults(run=run, hold_notices=True)
        action.add_argument("input", metavar="INPUT", help="a recording, as for 'rppg contact'")
        _add_layout(action, "--", "INPUT")
        action.add_argument("--json", action="store_true", help="print the result as JSON")
    fit.add_argument("reference", metavar="REFERENCE", help="the reference sensor's pulse wave")
    apply.add_argument("--reference", help="a simultaneous pulse wave, to test the correction")
    for action in (measure, apply):
        action.add_argument("--out", type=Path, metavar="FILE", help="each beat: .csv or .jsonl")
    for action in (fit, apply):
        _add_model(action, naming=action is fit)
    _default_to("measure", parser, tuple(actions.choices))


def _add_layout(parser: argparse.ArgumentParser, prefix: str, of: str) -> None:
    parser.add_argument(
        f"{prefix}rate", type=options.positive, metavar="HZ", help=f"samples a second of {of}"
    )
    parser.add_argument(f"{prefix}columns", metavar="LIST", help=f"of {of}, as for 'rppg contact'")


def _add_model(parser: argparse.ArgumentParser, *, naming: bool) -> None:
    parser.add_argument("--model", type=Path, required=True, metavar="FILE", help="a .json file")
    for flag, what in (("--person", "who wears the watch"), ("--position", "where the arm is")):
        parser.add_argument(flag, type=_name, required=naming, metavar="NAME", help=what)
    parser.add_argument(
        "--offset",
        type=_seconds,
        metavar="S|auto",
        help="seconds by which the reference started after INPUT (default: auto, from the beats)",
    )
    _add_layout(parser, "--reference-", "the reference")


def _default_to(action: str, parser: argparse.ArgumentParser, actions: Sequence[str]) -> None:
    """argparse has no default subcommand."""
    parse = parser.parse_known_args

    def with_default(words: Sequence[str], namespace: Any = None) -> Any:
        named = not words or words[0] in (*actions, "-h", "--help")
        return parse(words if named else [action, *words], namespace)

    vars(parser)["parse_known_args"] = with_default


def _name(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise argparse.ArgumentTypeError(f"{text!r} is not a name")
    return text.strip()


def _seconds(text: str) -> float | None:
    try:
        if text == "auto" or math.isfinite(float(text)):
            return None if text == "auto" else float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is neither a number of seconds nor auto")


def _measure(args: argparse.Namespace) -> int:
    from rppg.contact.amplitude.analysis import measure

    _check_out(args.out)
    return _report(args, measure(_recording(args)))


def _fit(args: argparse.Namespace) -> int:
    from rppg.contact.amplitude.analysis import fit
    from rppg.results.files import check_destination

    check_destination(args.model, (".json",))
    figures = fit(
        _recording(args),
        _reference(args),
        args.model,
        person=args.person,
        position=args.position,
        offset_s=args.offset,
    )
    if figures["replaced"] and not args.json:
        figures["model"] = f"{args.model}, in place of the earlier fit"
    return _print(args, figures)


def _apply(args: argparse.Namespace) -> int:
    from rppg.contact.amplitude.analysis import apply
    from rppg.contact.amplitude.models import load_entry

    of_reference = (args.offset, args.reference_rate, args.reference_columns)
    if not args.reference and any(value is not None for value in of_reference):
        raise InputError("--offset and --reference-... describe a reference; add --reference FILE")
    entry = load_entry(args.model, args.person, args.position)
    _check_out(args.out)
    reference = _reference(args) if args.reference else None
    return _report(args, apply(_recording(args), entry, reference, args.offset))


def _recording(args: argparse.Namespace) -> "WaveFile":
    from rppg.contact.amplitude.analysis import WaveFile

    return WaveFile(args.input, args.rate, args.columns)


def _reference(args: argparse.Namespace) -> "WaveFile":
    from rppg.contact.amplitude.analysis import WaveFile

    return WaveFile(args.reference, args.reference_rate, args.reference_columns)


def _check_out(path: Path | None) -> None:
    from rppg.results.files import check_destination
    from rppg.results.tables import TABLE_ENDINGS

    if path:
        check_destination(path, TABLE_ENDINGS)


def _report(args: argparse.Namespace, found: "Amplitudes") -> int:
    from rppg.results.tables import Table, TableWriter

    if path := args.out:
        if path.exists() and any(each.exists() and path.samefile(each) for each in found.files):
            raise OutputError(f"--out would overwrite the input {path}: choose another name")
        with closing(TableWriter(path, Table(lambda _: found.rows, _COLUMNS))) as writer:
            writer.send(Update())
    return _print(args, found.figures)


def _print(args: argparse.Namespace, result: Mapping[str, object]) -> int:
    reason = None
    if not result["kept"]:
        moving = "no beat lies on a level baseline: rest the arm"
        reason = moving if result["beats"] else "no clear pulse in 10 s of unbroken signal"
    if args.json:
        print_result(json.dumps({"version": _FORMAT_VERSION, **result, "reason": reason}))
        return 0
    words = {name: "undefined" if value is None else value for name, value in result.items()}
    lines = [line.format(**words) for name, line in _LINES.items() if result.get(name) is not None]
    print_result("\n".join([*lines, f"Amplitude  none: {reason}"] if reason else lines))
    return 0
