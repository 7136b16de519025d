"""`rppg analyze`: a recording, at full speed."""

import argparse
from pathlib import Path

from rppg.cli import options
from rppg.cli.session import add_session_options


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "analyze",
        help="measure a recording at full speed",
        description="Measure a recording at full speed and print a summary.",
    )
    parser.add_argument(
        "input",
        metavar="INPUT",
        help="a video, a folder of frames, or a colour trace (time_s,red,green,blue or time_s,nir)",
    )
    options.add_fps_option(parser)
    options.add_camera_options(parser)
    add_session_options(parser, live=False)
    parser.set_defaults(run=run, hold_notices=True)


def run(args: argparse.Namespace) -> int:
    from rppg.capture import open_recording
    from rppg.cli.outputs import check_outputs
    from rppg.cli.watch import watch_recording

    check_outputs(args, Path(args.input))
    with open_recording(args.input, fps=args.fps) as source:
        return watch_recording(source, args)
