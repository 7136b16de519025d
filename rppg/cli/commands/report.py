"""`rppg report`: a stored recording as one HTML page."""

import argparse
from pathlib import Path

from rppg.cli import options
from rppg.cli.printing import print_result
from rppg.errors import OutputError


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
    from rppg.record.store import open_store
    from rppg.report.night import load_night
    from rppg.report.page import render
    from rppg.results.files import check_destination, writing

    with open_store(args.db) as store:
        recording = store.find(args.id)
        path = args.out or Path(f"rppg-report-{recording.id}.html")
        check_destination(path, (".html", ".htm"))
        if path.exists() and path.samefile(store.path):
            raise OutputError(f"--out would overwrite the record {path}: choose another name")
        night = load_night(store, recording)
    with writing(path):
        path.write_text(render(night), encoding="utf-8")
    print_result(str(path))
    return 0
