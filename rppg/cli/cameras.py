"""`rppg cameras`: what is attached."""

import argparse
import json

from rppg.cli import options
from rppg.cli.printing import print_notice, print_result


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "cameras",
        help="list the attached cameras",
        description="List the attached cameras. Give the first column to 'rppg monitor'.",
    )
    parser.add_argument("--json", action="store_true", help="print the list as JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from dataclasses import asdict

    from rppg.capture import list_cameras

    cameras = list_cameras()
    if args.json:
        print_result(json.dumps([asdict(camera) for camera in cameras]))
    elif cameras:
        print_result("\n".join(str(camera) for camera in cameras))
    else:
        print_notice("no camera found: plug one in, or try 'rppg demo'")
    return 0
