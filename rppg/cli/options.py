"""Options that several commands share."""

import argparse
import math
from pathlib import Path
from typing import Any, TypeAlias

from rppg.settings import ADULT, AUTO
from rppg.subjects import SUBJECTS

Commands: TypeAlias = "argparse._SubParsersAction[Any]"


class ListedOnly(argparse.ArgumentParser):
    """Of a command that is only named in `rppg --help`, which need not wait for its options."""


def add_config_options(parser: argparse._ActionsContainer, *, by_default: bool) -> None:
    """`by_default`, the file that `rppg setup` wrote is used when no other is named."""
    text = "settings in a TOML file; flags win over it"
    if by_default:
        parser = parser.add_mutually_exclusive_group()
        text += " (default: the one from 'rppg setup', if there is one)"
    parser.add_argument("--config", type=Path, metavar="FILE", help=text)
    if by_default:
        parser.add_argument("--no-config", action="store_true", help="use no such file")


def add_measurement_group(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    group = parser.add_argument_group("measurement")
    group.add_argument(
        "--subject",
        choices=list(SUBJECTS),
        default=ADULT,
        help="sets the range of rates and the alerts (default: adult)",
    )
    return group


def add_camera_options(parser: argparse.ArgumentParser) -> None:
    group = add_measurement_group(parser)
    group.add_argument(
        "--method",
        choices=["auto", "classic"],
        default=AUTO,
        help="classic is the method of Lin et al. (2017) as published (default: auto)",
    )
    group.add_argument(
        "--mode",
        choices=["auto", "day", "night"],
        default=AUTO,
        help="night is for infrared pictures, which auto notices by itself (default: auto)",
    )
    group.add_argument(
        "--no-motion-gate",
        dest="motion_gate",
        action="store_false",
        help="do not hold the rate while the subject moves",
    )
    group.add_argument(
        "--region",
        type=region_argument,
        metavar="X,Y,W,H",
        help="watch only this rectangle, in pixels",
    )


def add_fps_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fps",
        type=positive,
        help="frame rate of input that carries no times, or to ask of a camera",
    )
    parser.add_argument(
        "--force-fps",
        type=positive,
        metavar="FPS",
        help="the true frame rate of a recording whose own rate or times are wrong",
    )


def add_window_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-window", dest="window", action="store_false", help="show only the status line"
    )
    parser.add_argument(
        "--compact",
        action="store_true",
        help="a small window with the rate and the day's trend, and no picture; V switches views",
    )
    parser.add_argument(
        "--break-after",
        type=positive,
        metavar="MIN",
        help="silently remind an adult to take a break after sitting for this many minutes",
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """What every measuring command takes, whatever its source."""
    parser.add_argument(
        "--duration", type=positive, metavar="S", help="stop after this many seconds of input"
    )
    group = parser.add_argument_group("output")
    for flag, text in (
        ("--out", "a reading each second: .csv or .jsonl, optionally .gz"),
        ("--beats", "every beat, in the same formats"),
        ("--events", "each alert as it is raised or cleared, in the same formats"),
        ("--wave", "the filtered pulse wave, in the same formats"),
        ("--plot", "rates, alerts, gaps and a strip of the wave: .png, .svg or .pdf"),
    ):
        group.add_argument(flag, type=Path, metavar="FILE", help=text)
    group.add_argument("--json", action="store_true", help="print the summary as JSON")


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def region_argument(text: str) -> tuple[int, int, int, int]:
    try:
        left, top, width, height = (int(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not four whole numbers, such as 100,50,320,240"
        ) from None
    if min(left, top) < 0 or min(width, height) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} needs X and Y from 0, and W and H above 0")
    return left, top, width, height
