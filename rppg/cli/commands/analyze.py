"""`rppg analyze`: recordings, at full speed."""

import argparse
from pathlib import Path

from rppg.cli import options
from rppg.cli.session import add_session_options


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "analyze",
        help="measure recordings at full speed",
        description="Measure a recording at full speed for a summary, or several for a table.",
        epilog="With several inputs, put {name} in each output's path: --out {name}-rates.csv",
    )
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a video, a folder of frames, or a colour trace (time_s,red,green,blue or time_s,nir)",
    )
    parser.add_argument(
        "--jobs",
        type=_count,
        default=1,
        metavar="N",
        help="measure this many inputs at a time (default: 1)",
    )
    options.add_fps_option(parser)
    options.add_camera_options(parser)
    add_session_options(parser, live=False)
    parser.set_defaults(run=run, hold_notices=True)


def run(args: argparse.Namespace) -> int:
    from rppg.cli.outputs import check_batch_outputs, for_input

    runs = [for_input(args, recording) for recording in args.inputs]
    if len(runs) == 1:
        return _run_alone(runs[0])
    from rppg.cli.batch import analyze_each

    check_batch_outputs(args, runs)
    return analyze_each(runs, args)


def _run_alone(args: argparse.Namespace) -> int:
    from rppg.capture import open_recording
    from rppg.cli.outputs import check_outputs
    from rppg.cli.watch import watch_recording

    check_outputs(args, Path(args.input))
    with open_recording(args.input, fps=args.fps, force_fps=args.force_fps) as source:
        return watch_recording(source, args)


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)
