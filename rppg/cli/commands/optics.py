"""`rppg optics`: light in tissue, by Monte Carlo."""

import argparse
import math
from importlib import import_module
from pathlib import Path

from rppg.cli import options

# The simulator loads numba, so its names are repeated here. An option left out is None, and takes
# the simulator's own default.
PRESETS = ("meglinski", "meglinski-whole", "zhou")
MOTIONS = ("none", "slow", "fast", "tap")
SWEEPS = ("wavelength", "distance", "tone")
_MAX_THREADS = 1024
_MAX_PHOTONS = 10**15


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "optics",
        help="simulate light in skin, and the pulse signal it gives",
        description="Monte Carlo transport of light in layered tissue. Lengths are in cm.",
    )
    actions = parser.add_subparsers(metavar="ACTION", dest="action", required=True)
    for add in (_add_run, _add_ppg, _add_sweep):
        add(actions).allow_abbrev = False
    parser.set_defaults(run=run, hold_notices=True)


def run(args: argparse.Namespace) -> int:
    return int(import_module(f"rppg.cli.optics_{args.action}").run(args))


def _add_run(actions: options.Commands) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = actions.add_parser(
        "run",
        help="trace the runs of an MCML input file",
        description="Trace each run of an MCML input file. The output names in it are only labels.",
    )
    parser.add_argument("file", type=Path, metavar="FILE.mci")
    _add_effort(parser, None, "in each run (default: as in the file)")
    _add_outputs(parser, "radial reflectance")
    return parser


def _add_ppg(actions: options.Commands) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = actions.add_parser(
        "ppg",
        help="simulate a worn sensor, for 'rppg contact'",
        description="Simulate a sensor on pulsing skin, across an air gap that may move.",
    )
    group = parser.add_argument_group("record")
    for flag, kind, default, name, text in (
        ("--duration", options.positive, 60, "S", "seconds"),
        ("--rate", options.positive, 100, "HZ", "samples a second"),
        ("--bpm", options.positive, 72, "BPM", "mean heart rate"),
        ("--variability", _number, 0.03, "SHARE", "standard deviation of the heart rate"),
        ("--noise", _number, 1e-4, "SHARE", "sensor noise, of the level at rest"),
    ):
        text += " (default: %(default)s)"
        group.add_argument(flag, type=kind, default=default, metavar=name, help=text)
    _add_skin(parser)
    group = parser.add_argument_group("probe")
    group.add_argument(
        "--wavelength", type=_number, default=540, metavar="NM", help="470 to 940 (default: 540)"
    )
    _add_ring(group)
    group.add_argument(
        "--motion",
        choices=MOTIONS,
        help="slow and fast are half sines at 1 and 3 Hz, tap a 10%% square wave (default: none)",
    )
    group.add_argument("--gap", type=_number, metavar="CM", help="air at rest (default: 0.05)")
    group.add_argument(
        "--lift", type=_number, metavar="CM", help="what the motion adds to it (default: 0.005)"
    )
    group.add_argument(
        "--no-film", dest="film", action="store_false", help="let red enter the skin too"
    )
    _add_effort(parser, 1_000_000, "of each colour (default: 1e6)")
    group = parser.add_argument_group("output")
    for flag, text in (
        ("--out", "the samples: .csv, optionally .gz (default: standard output)"),
        ("--beats", "the true beats, in the same formats"),
        ("--plot", "the first seconds: .png, .svg or .pdf"),
    ):
        group.add_argument(flag, type=Path, metavar="FILE", help=text)
    group.add_argument("--json", action="store_true", help="with --out, print the summary as JSON")
    return parser


def _add_sweep(actions: options.Commands) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = actions.add_parser(
        "sweep",
        help="pulse strength against wavelength, distance and skin tone",
        description="Pulse strength against wavelength, distance and skin tone, for a detector "
        "on the skin and for a camera.",
    )
    group = parser.add_argument_group("sweep")
    group.add_argument(
        "--over", choices=SWEEPS, action="append", help="may be repeated (default: all three)"
    )
    group.add_argument(
        "--wavelengths",
        type=_numbers,
        metavar="NM,...",
        help="default: 470 to 940 for the spectrum, else 540,660,850",
    )
    _add_ring(group)
    _add_skin(parser)
    _add_effort(parser, 100_000, "at each wavelength (default: 1e5)")
    _add_outputs(parser, "the points")
    return parser


def _add_ring(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--ring", type=_ring, default=(), metavar="IN,OUT", help="radii in cm (default: 0.2,0.3)"
    )


def _add_skin(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("skin")
    group.add_argument("--preset", choices=PRESETS, help="blood by layer (default: meglinski)")
    colour = group.add_mutually_exclusive_group()
    colour.add_argument(
        "--melanin", type=_number, metavar="SHARE", help="of the epidermis (default: 0.02)"
    )
    colour.add_argument(
        "--tone", type=int, choices=range(1, 11), metavar="1-10", help="melanin by Monk tone"
    )
    for flag, text in (
        ("--saturation", "of the blood with oxygen (default: 0.75)"),
        ("--pulsation", "swing of the blood content, trough to peak (default: 0.015)"),
    ):
        group.add_argument(flag, type=_number, metavar="SHARE", help=text)


def _add_effort(parser: argparse.ArgumentParser, photons: int | None, text: str) -> None:
    group = parser.add_argument_group("tracing")
    group.add_argument("--photons", type=_photons, default=photons, metavar="N", help=text)
    group.add_argument("--seed", type=_seed, default=0, metavar="N", help="default: 0")
    group.add_argument("--threads", type=_threads, metavar="N", help="default: one for each core")


def _add_outputs(parser: argparse.ArgumentParser, what: str) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--out", type=Path, metavar="FILE", help=f"{what}: .csv, optionally .gz")
    group.add_argument("--plot", type=Path, metavar="FILE", help=f"{what}: .png, .svg or .pdf")
    group.add_argument("--json", action="store_true", help="print the results as JSON")


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number")
    return value


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(map(_number, text.split(",")))


def _ring(text: str) -> tuple[float, ...]:
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not two radii, such as 0.2,0.3")
    return _numbers(text)


def _whole(text: str, low: int, high: int) -> int:
    value = _number(text)
    if not (value.is_integer() and low <= value <= high):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high:,}")
    return int(value)


def _photons(text: str) -> int:
    return _whole(text, 1, _MAX_PHOTONS)


def _threads(text: str) -> int:
    return _whole(text, 1, _MAX_THREADS)


def _seed(text: str) -> int:
    return _whole(text, 0, 2**32 - 1)
