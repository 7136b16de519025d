"""`rppg analyze`: recordings, at full speed."""

import argparse

from rppg.cli import options
from rppg.cli.session import add_session_options, settings_from, show_recording


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "analyze",
        help="measure recordings at full speed",
        description="Measure a recording at full speed for a summary, or several for a table.",
        epilog="With several inputs, put {name} in each output's path: --out results/{name}.csv. "
        "Its folder is made if it is missing.",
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
    from rppg.outlets.files import OutputFiles

    settings = settings_from(args, live=False, sensor="camera")
    if len(args.inputs) > 1:
        from rppg.cli.batch import show_batch

        return show_batch(args.inputs, settings, jobs=args.jobs, as_json=args.json)
    (path,) = args.inputs
    return show_recording(
        path, settings, OutputFiles(settings, named_after=path), as_json=args.json
    )


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)
