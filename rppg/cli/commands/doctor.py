"""`rppg doctor`: whether this machine and a source are fit to monitor with."""

import argparse
import json
from typing import TYPE_CHECKING

from rppg import words
from rppg.cli import options
from rppg.cli.monitor_options import add_monitor_options, camera_run_from
from rppg.cli.printing import print_notice, print_result
from rppg.errors import InputError

if TYPE_CHECKING:
    from rppg.doctor.findings import Finding

EXIT_FAILED = 1
_MAX_DURATION_S = 600
_OWN_HELP = {
    "duration": "watch for this many seconds (default: 10, and up to 20 for a pulse)",
    "json": "print the findings as JSON",
    "window": "skip the window",
    "sound": "skip sound",
    "record": "skip storage",
    "ble": "fail, not warn, without Bluetooth",
}


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "doctor",
        help="check camera, light, sound, Bluetooth and storage, and say what to change",
        description="Check this machine and a source. Give the options that you would give "
        "'rppg monitor'. It sends no alert and writes no output file. "
        "Exits with 1 if a check fails.",
    )
    add_monitor_options(parser)
    parser.add_argument("--tone", action="store_true", help="play both alert tones aloud")
    for action in parser._actions:
        action.help = _OWN_HELP.get(action.dest, action.help)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.duration and args.duration > _MAX_DURATION_S:
        raise InputError(f"--duration is {args.duration:g}: give at most {_MAX_DURATION_S}")
    if args.tone and not args.sound:
        raise InputError("--tone is not allowed with --no-sound: leave one out")
    from dataclasses import asdict, fields

    from rppg.config import limits_of, read_config, remote_settings
    from rppg.doctor.examination import examine
    from rppg.doctor.findings import Verdict
    from rppg.doctor.plan import Plan

    source, settings = camera_run_from(args, args.source)
    profile = words.profile(settings.subject, limits_of(settings))
    room = remote_settings(settings, read_config(settings.config)).room_name()
    if settings.config:
        print_notice(f"{room}: {profile}" if room else profile)
    chosen = {f.name: getattr(settings, f.name) for f in fields(Plan) if hasattr(settings, f.name)}
    chosen |= {"duration_s": args.duration, "ble": settings.ble or settings.ble_open}
    plan = Plan(**chosen | {"sound": settings.sound or args.tone}, source=source, tone=args.tone)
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
