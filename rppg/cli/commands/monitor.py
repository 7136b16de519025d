"""`rppg monitor`: a live source, or a recording replayed in real time."""

import argparse
from pathlib import Path

from rppg.cli import options
from rppg.cli.commands import demo
from rppg.cli.session import add_session_options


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
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.source == "demo":
        return demo.run(args)

    from rppg.capture import open_live
    from rppg.cli.outputs import check_outputs
    from rppg.cli.watch import watch_live

    check_outputs(args, Path(args.source))
    with open_live(args.source, fps=args.fps, force_fps=args.force_fps, reconnect=True) as source:
        return watch_live(source, args)
