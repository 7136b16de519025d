"""`rppg cameras`: what is attached."""

import argparse
import json
from typing import TYPE_CHECKING

from rppg.cli import options
from rppg.cli.printing import print_notice, print_result

if TYPE_CHECKING:
    from rppg.capture import CameraInfo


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
        print_result("\n".join(_describe(camera) for camera in cameras))
    else:
        print_notice("no camera found: plug one in, or try 'rppg demo'")
    return 0


def _describe(camera: "CameraInfo") -> str:
    size = camera.size and f"{camera.size[0]}x{camera.size[1]}"
    parts = (str(camera.index), camera.name, camera.path, size, camera.problem)
    return "  ".join(part for part in parts if part)
