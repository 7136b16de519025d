"""`rppg doctor`: whether this machine and a source are fit to monitor with."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from rppg.cli import options
from rppg.cli.printing import print_notice, print_result
from rppg.errors import InputError

if TYPE_CHECKING:
    from rppg.doctor.findings import Finding

EXIT_FAILED = 1
_MAX_DURATION_S = 600


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "doctor",
        help="check camera, light, sound, Bluetooth and storage, and say what to change",
        description="Check this machine and a source. Give the options that you would give "
        "'rppg monitor'. Exits with 1 if a check fails.",
    )
    parser.add_argument(
        "source",
        nargs="?",
        default="0",
        metavar="SOURCE",
        help="anything that 'rppg monitor' takes (default: camera 0)",
    )
    parser.add_argument(
        "--duration",
        dest="duration_s",
        type=options.positive,
        metavar="S",
        help="watch for this many seconds (default: 10, and up to 20 for a pulse)",
    )
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    options.add_fps_option(parser)
    options.add_camera_options(parser)
    group = parser.add_argument_group("machine")
    group.add_argument("--no-window", dest="window", action="store_false", help="skip the window")
    sound = group.add_mutually_exclusive_group()
    sound.add_argument("--tone", action="store_true", help="play both alert tones aloud")
    sound.add_argument("--no-sound", dest="sound", action="store_false", help="skip sound")
    group.add_argument("--ble", action="store_true", help="fail, not warn, without Bluetooth")
    group.add_argument(
        "--ble-adapter", metavar="NAME", help="the same, for an adapter such as hci1"
    )
    record = group.add_mutually_exclusive_group()
    record.add_argument("--db", type=Path, metavar="FILE", help="where the record would go")
    record.add_argument("--no-record", dest="record", action="store_false", help="skip storage")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.duration_s and args.duration_s > _MAX_DURATION_S:
        raise InputError(f"--duration is {args.duration_s:g}: give at most {_MAX_DURATION_S}")
    from dataclasses import asdict, fields

    from rppg.doctor.examination import examine
    from rppg.doctor.findings import Verdict
    from rppg.doctor.plan import Plan

    plan = Plan(**{option.name: getattr(args, option.name) for option in fields(Plan)})
    print_notice("checking: if the source is a camera, face it and keep still")
    findings = {}
    for name, finding in examine(plan):
        findings[name] = finding
        if not args.json:
            print_result(_line(name, finding))
    if args.json:
        print_result(json.dumps({name: asdict(finding) for name, finding in findings.items()}))
    return EXIT_FAILED if any(f.verdict is Verdict.FAIL for f in findings.values()) else 0


def _line(name: str, finding: "Finding") -> str:
    text = ": ".join(filter(None, (finding.detail, finding.remedy)))
    plain = "".join(c if c.isprintable() else "?" for c in text)  # a file may be called anything
    return f"{finding.verdict:<8} {name.replace('_', ' '):<13} {plain}"
