"""`rppg monitor`: a live source, or a recording replayed in real time."""

import argparse

from rppg.cli import options
from rppg.cli.session import add_session_options, settings_from, show_live


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "monitor",
        help="watch a camera or a stream",
        description="Watch a live source. Stop with q or Esc in the window, or Ctrl-C.",
    )
    parser.add_argument(
        "source",
        nargs="?",
        default="0",
        metavar="SOURCE",
        help="a camera index or device, 'picamera', an rtsp:// or http:// URL, 'demo', "
        "or a recording to replay in real time (default: camera 0)",
    )
    options.add_fps_option(parser)
    options.add_window_option(parser)
    options.add_camera_options(parser)
    add_session_options(parser, live=True)
    parser.add_argument(
        "--unattended",
        action="store_true",
        help="for a service: a camera, record or port that cannot be opened raises an alert and "
        "is retried, instead of ending the program",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    return show_live(args.source, settings_from(args, sensor="camera"), as_json=args.json)
