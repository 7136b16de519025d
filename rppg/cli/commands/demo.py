"""`rppg demo`: the live monitor on a synthetic subject."""

import argparse

from rppg.cli import options
from rppg.cli.monitor_options import camera_run_from
from rppg.cli.session import add_session_options, show_live


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "demo",
        help="try the monitor on a synthetic subject, with no camera",
        description="Run the live monitor on a drawn subject with a simulated pulse. "
        "Stop with q or Esc in the window, or Ctrl-C.",
    )
    options.add_window_option(parser)
    options.add_camera_options(parser)
    add_session_options(parser, live=True)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    return show_live(*camera_run_from(args, "demo"), as_json=args.json)
