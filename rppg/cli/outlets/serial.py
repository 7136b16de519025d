"""`--serial`: send to a phone through a serial port."""

import argparse
from collections.abc import Iterator

from rppg.cli.loop import Outlet
from rppg.cli.outlets import LiveRun
from rppg.errors import InputError


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("serial Bluetooth").add_argument(
        "--serial",
        metavar="PORT",
        help="send to a phone through an HC-05 or an RFCOMM port at 9600 baud, "
        "such as /dev/rfcomm0 or COM5",
    )


def open_outlets(args: argparse.Namespace, run: LiveRun) -> Iterator[Outlet]:
    if args.serial is None:
        return
    if not args.serial.strip():
        raise InputError("--serial is empty: name a port, such as /dev/rfcomm0 or COM5")
    from rppg.link.requirements import require_serial

    require_serial()
    from rppg.link.publisher import Publisher
    from rppg.link.serial_port import SerialOutlet

    yield SerialOutlet(
        args.serial,
        Publisher(
            synthetic=run.synthetic,
            acknowledge=run.acknowledge,
            subject=run.subject,
            pause=run.pause,
        ),
    )
