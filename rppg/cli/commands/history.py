"""`rppg history`: list, export and delete stored recordings."""

import argparse
import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from rppg.cli import options
from rppg.cli.printing import print_notice, print_result
from rppg.errors import InputError

if TYPE_CHECKING:
    from rppg.record.store import Recording, Store

_EXPORTS = {"out": "readings", "beats": "beats", "events": "events"}


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "history",
        help="list, export or delete recordings",
        description="List, export or delete what 'rppg monitor' stored.",
    )
    parser.add_argument("--db", type=Path, metavar="FILE", help="default: in your data folder")
    parser.add_argument("--json", action="store_true", help="print the list as JSON")
    parser.set_defaults(run=_list)
    actions = parser.add_subparsers(metavar="ACTION")
    listing = actions.add_parser("list", help="list the recordings (the default)")
    listing.add_argument("--json", action="store_true", default=argparse.SUPPRESS, help="as JSON")
    days = actions.add_parser("days", help="list nights and days, with each room's runs joined")
    days.add_argument("--json", action="store_true", default=argparse.SUPPRESS, help="as JSON")
    days.add_argument("--room", metavar="ROOM", help="only the monitor of this --name")
    days.add_argument(
        "--by",
        choices=["night", "day"],
        help="a night is from noon to noon (default: day for adults, else night)",
    )
    days.set_defaults(run=_days)
    export = actions.add_parser("export", help="write a recording as tables")
    export.add_argument("id", type=int, nargs="?", metavar="ID", help="default: the latest")
    for flag, rows in _EXPORTS.items():
        export.add_argument(f"--{flag}", type=Path, metavar="FILE", help=f"{rows}: .csv or .jsonl")
    export.set_defaults(run=_export)
    delete = actions.add_parser("delete", help="erase recordings for good")
    delete.add_argument("ids", type=int, nargs="+", metavar="ID")
    delete.add_argument("--yes", action="store_true", help="do not ask")
    delete.set_defaults(run=_delete)
    for action in (listing, days, export, delete):
        action.allow_abbrev = False
        action.add_argument("--db", type=Path, metavar="FILE", default=argparse.SUPPRESS)


def _list(args: argparse.Namespace) -> int:
    from rppg.journal.listing import run_figures, runs_table
    from rppg.record.store import open_store

    runs = []
    if _is_recorded(args):
        with open_store(args.db) as store:
            runs = [run_figures(store, each) for each in store.recordings()]
    rows = [
        {**asdict(run.recording), "started": run.recording.started.isoformat()}
        | {"paused_s": run.paused_s, "median_bpm": run.median_bpm, "alert_count": run.alert_count}
        for run in runs
    ]
    return _show(args, rows, runs_table(runs))


def _days(args: argparse.Namespace) -> int:
    from rppg.journal import open_journal, plain
    from rppg.journal.listing import days_table

    days = []
    if _is_recorded(args):
        with open_journal(args.db, kind=args.by) as journal:
            days = journal.days(journal.room_called(args.room))
    return _show(args, plain(days), days_table(days))


def _is_recorded(args: argparse.Namespace) -> bool:
    """A file that was named must be there."""
    from rppg.record.database import default_path

    return bool(args.db) or default_path().exists()


def _show(args: argparse.Namespace, rows: Sequence[object], table: str) -> int:
    if args.json or rows:
        print_result(json.dumps(rows) if args.json else table)
    else:
        print_notice("no recordings: 'rppg monitor' makes one")
    return 0


def _export(args: argparse.Namespace) -> int:
    from rppg.record.export import export

    if not (args.out or args.beats or args.events):
        raise InputError("nothing to export: give --out, --beats or --events a file")
    recording = export(args.db, args.id, readings=args.out, beats=args.beats, events=args.events)
    if recording.synthetic:
        print_notice(f"recording {recording.id} is of a synthetic subject")
    return 0


def _delete(args: argparse.Namespace) -> int:
    from rppg.record.store import open_store

    with open_store(args.db) as store:
        recordings = [store.find(each) for each in dict.fromkeys(args.ids)]
        if not args.yes and not _confirmed(store, recordings):
            print_notice("nothing deleted")
            return 0
        store.delete(recordings)
    print_notice(f"deleted {', '.join(str(each.id) for each in recordings)}")
    return 0


def _confirmed(store: "Store", recordings: "list[Recording]") -> bool:
    from rppg.journal.listing import run_figures, runs_table

    if sys.stdin is None or not sys.stdin.isatty():
        raise InputError("there is no terminal to confirm in: add --yes to delete")
    for line in runs_table([run_figures(store, each) for each in recordings]).splitlines():
        print_notice(line)
    print_notice("delete for good? [y/N]")
    return sys.stdin.readline().strip().lower() in ("y", "yes")
