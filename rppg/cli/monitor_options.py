"""The options of `rppg monitor`, which `rppg doctor` takes too."""

import argparse
from dataclasses import replace

from rppg.cli import options
from rppg.cli.session import add_session_options, settings_from
from rppg.settings import Settings


def add_monitor_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="a camera index or device, 'picamera', an rtsp:// or http:// URL, 'demo', "
        "or a recording to replay in real time (default: the config file's, else camera 0)",
    )
    options.add_fps_option(parser)
    options.add_window_option(parser)
    options.add_camera_options(parser)
    add_session_options(parser, live=True, default_config=True)
    parser.add_argument(
        "--unattended",
        action="store_true",
        help="for a service: a camera, record or port that cannot be opened raises an alert and "
        "is retried, instead of ending the program",
    )


def camera_run_from(args: argparse.Namespace, source: str | None) -> tuple[str, Settings]:
    """The source and the settings, from the flags and the config file."""
    from rppg.config import monitor_table

    settings = settings_from(args, sensor="camera")
    own = monitor_table(settings).source
    if source == "demo" and own not in (None, source):  # the region is of another picture
        settings = replace(settings, region=args.region)
    return (own or "0") if source is None else source, settings
