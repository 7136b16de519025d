"""`--ble`: send to phones and heart-rate apps over Bluetooth Low Energy."""

import argparse
from collections.abc import Iterator

from rppg.cli.loop import Outlet
from rppg.cli.outlets import LiveRun


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("Bluetooth Low Energy (Linux)")
    group.add_argument(
        "--ble", action="store_true", help="send to paired phones; see 'rppg phones pair'"
    )
    group.add_argument(
        "--ble-open",
        action="store_true",
        help="send to anyone in range, for gym equipment that cannot pair",
    )
    group.add_argument(
        "--ble-adapter", metavar="NAME", help="send on this adapter, such as hci1, not the first"
    )


def open_outlets(args: argparse.Namespace, run: LiveRun) -> Iterator[Outlet]:
    if not (args.ble or args.ble_open or args.ble_adapter):
        return
    from rppg.link.requirements import require_ble

    require_ble()
    from rppg.link.bluez.peripheral import BleOutlet
    from rppg.link.publisher import Publisher

    yield BleOutlet(
        Publisher(
            synthetic=run.synthetic,
            acknowledge=run.acknowledge,
            subject=run.subject,
            pause=run.pause,
        ),
        name="rppg demo" if run.synthetic else "rppg",  # all that a heart-rate app can be told
        private=not args.ble_open,
        adapter=args.ble_adapter,
    )
