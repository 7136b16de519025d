"""`rppg history`: list, export and delete stored recordings."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from rppg.cli import options
from rppg.cli.printing import print_notice, print_result
from rppg.errors import InputError
from rppg.view.wording import clock

if TYPE_CHECKING:
    from rppg.record.store import Recording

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
    export = actions.add_parser("export", help="write a recording as tables")
    export.add_argument("id", type=int, nargs="?", metavar="ID", help="default: the latest")
    for flag, rows in _EXPORTS.items():
        export.add_argument(f"--{flag}", type=Path, metavar="FILE", help=f"{rows}: .csv or .jsonl")
    export.set_defaults(run=_export)
    delete = actions.add_parser("delete", help="erase recordings for good")
    delete.add_argument("ids", type=int, nargs="+", metavar="ID")
    delete.add_argument("--yes", action="store_true", help="do not ask")
    delete.set_defaults(run=_delete)
    for action in (listing, export, delete):
        action.allow_abbrev = False
        action.add_argument("--db", type=Path, metavar="FILE", default=argparse.SUPPRESS)


def _list(args: argparse.Namespace) -> int:
    from rppg.record.database import default_path
    from rppg.record.store import open_store

    recordings, paused_s = [], {}
    if args.db or default_path().exists():
        with open_store(args.db) as store:
            recordings = store.recordings()
            paused_s = {each.id: store.paused_s(each) for each in recordings}
    if args.json:
        rows = [
            {**asdict(each), "started": each.started.isoformat(), "paused_s": paused_s[each.id]}
            for each in recordings
        ]
        print_result(json.dumps(rows))
    elif recordings:
        heading = f"{'ID':>4}  {'STARTED':<21}  {'LENGTH':>8}  {'SUBJECT':<7}  SOURCE"
        lines = (_describe(each, paused_s[each.id]) for each in recordings)
        print_result("\n".join([heading, *lines]))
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
        if not args.yes and not _confirmed(recordings):
            print_notice("nothing deleted")
            return 0
        store.delete(recordings)
    print_notice(f"deleted {', '.join(str(each.id) for each in recordings)}")
    return 0


def _confirmed(recordings: "list[Recording]") -> bool:
    if sys.stdin is None or not sys.stdin.isatty():
        raise InputError("there is no terminal to confirm in: add --yes to delete")
    for recording in recordings:
        print_notice(_describe(recording))
    print_notice("delete for good? [y/N]")
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _describe(recording: "Recording", paused_s: float = 0) -> str:
    minutes, seconds = divmod(int(recording.duration_s), 60)
    line = (
        f"{recording.id:>4}  {recording.started:%Y-%m-%d %H:%M%z}  "
        f"{minutes // 60:>2}:{minutes % 60:02}:{seconds:02}  {recording.subject:<7}  "
        f"{recording.source}{' [synthetic]' if recording.synthetic else ''}"
        f"{f' [alerts paused for {clock(paused_s)}]' if paused_s else ''}"
        f"{'' if recording.finished else ' [running or cut off]'}"
    )
    return "".join(letter if letter.isprintable() else "?" for letter in line)
