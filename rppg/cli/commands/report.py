"""`rppg report`: a stored recording, night, day or week as one HTML page."""

import argparse
from datetime import date
from pathlib import Path
from typing import Literal

from rppg.cli import options
from rppg.cli.printing import print_result
from rppg.errors import InputError

_PERIODS: dict[Literal["night", "day", "week"], str] = {
    "night": "the night from noon on this date",
    "day": "the day of this date",
    "week": "the seven nights or days up to this date",
}


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "report",
        help="write a night, a week or a recording as a web page",
        description="Write one self-contained HTML page. By default it is about the latest "
        "recording, together with the others of its night or day.",
    )
    about = parser.add_mutually_exclusive_group()
    about.add_argument("id", type=int, nargs="?", metavar="ID", help="this recording alone")
    for period, text in _PERIODS.items():
        about.add_argument(
            f"--{period}",
            type=_date,
            nargs="?",
            default=argparse.SUPPRESS,
            metavar="DATE",
            help=f"{text} (default: the latest)",
        )
    parser.add_argument("--room", metavar="ROOM", help="for these three: the monitor's --name")
    parser.add_argument("--hrv", action="store_true", help="add heart rate variability")
    parser.add_argument("--db", type=Path, metavar="FILE", help="default: in your data folder")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="default: rppg-report-ID.html, or such as rppg-night-DATE.html",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from rppg.report.stored import write_period, write_report

    if period := next((each for each in _PERIODS if each in args), None):
        when = getattr(args, period)
        path = write_period(args.db, period, when, args.out, room=args.room, hrv=args.hrv)
    elif args.room is not None:
        raise InputError("--room needs a period: add --night, --day or --week")
    else:
        path = write_report(args.db, args.id, args.out, hrv=args.hrv)
    print_result(str(path))
    return 0


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-03-28") from None
