"""`rppg report`: a stored recording as one HTML page."""

import argparse
from pathlib import Path

from rppg.cli import options
from rppg.cli.printing import print_result


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "report",
        help="write a recording as a web page",
        description="Write one self-contained HTML page about a stored recording.",
    )
    parser.add_argument("id", type=int, nargs="?", metavar="ID", help="default: the latest")
    parser.add_argument("--db", type=Path, metavar="FILE", help="default: in your data folder")
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: rppg-report-ID.html")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from rppg.report.stored import write_report

    print_result(str(write_report(args.db, args.id, args.out)))
    return 0
