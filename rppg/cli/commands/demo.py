"""`rppg demo`: the live monitor on a synthetic subject."""

import argparse

from rppg.cli import options
from rppg.cli.session import add_session_options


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
    from rppg.capture import from_frames, paced
    from rppg.capture.opencv import require_opencv
    from rppg.cli.outputs import check_outputs
    from rppg.cli.watch import watch_live

    check_outputs(args, None)
    require_opencv()
    from rppg.sim import demo_frames

    with paced(from_frames("synthetic subject", demo_frames(args.subject))) as source:
        return watch_live(source, args, synthetic=True)
