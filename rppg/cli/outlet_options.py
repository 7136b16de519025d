"""The flags of a live run's outlets."""

import argparse
from pathlib import Path

from rppg.cli.options import positive
from rppg.link.web.address import DEFAULT, parse_address


def add_outlet_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-sound", dest="sound", action="store_false", help="do not sound alerts on this machine"
    )
    for add in (_add_bluetooth, _add_mqtt, _add_push, _add_record, _add_serial, _add_web):
        add(parser)


def _add_bluetooth(parser: argparse.ArgumentParser) -> None:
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


def _add_mqtt(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("MQTT")
    group.add_argument(
        "--mqtt",
        metavar="URL",
        help="publish readings and alerts to mqtt[s]://[USER:PASSWORD@]HOST[:PORT][/PREFIX]; "
        "needs --name (or set RPPG_MQTT)",
    )
    group.add_argument(
        "--mqtt-ca", metavar="FILE", help="trust this certificate, for a broker of your own"
    )


def _add_push(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("push", "Check these with 'rppg notify-test'.")
    add_push_options(group)


def add_push_options(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--notify",
        action="append",
        metavar="URL",
        help="push alerts to this Apprise address, such as ntfys://HOST/TOPIC; may be repeated "
        "(or set RPPG_NOTIFY)",
    )
    group.add_argument(
        "--heartbeat",
        metavar="URL",
        help="fetch this address every 30 s while the monitor is healthy (or set RPPG_HEARTBEAT)",
    )
    group.add_argument(
        "--name", metavar="ROOM", help="what notifications and dashboards call this monitor"
    )


def _add_record(parser: argparse.ArgumentParser) -> None:
    record = parser.add_argument_group("record")
    group = record.add_mutually_exclusive_group()
    group.add_argument(
        "--db",
        type=Path,
        metavar="FILE",
        help="store readings, beats and alerts here (default: your data folder; demo: nowhere)",
    )
    group.add_argument("--no-record", dest="record", action="store_false", help="store nothing")
    record.add_argument(
        "--keep-days",
        type=positive,
        metavar="N",
        help="erase this room's nights and days once they are this old (default: never)",
    )


def _add_serial(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("serial Bluetooth").add_argument(
        "--serial",
        metavar="PORT",
        help="send to a phone through an HC-05 or an RFCOMM port at 9600 baud, "
        "such as /dev/rfcomm0 or COM5",
    )


def _add_web(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("dashboard in a browser")
    add_server_options(group)
    group.add_argument(
        "--web-still",
        action="store_true",
        help="let the dashboard show the camera's live picture, which is never stored",
    )


def add_server_options(group: argparse._ArgumentGroup) -> None:
    """Those that `rppg dashboard` shares."""
    group.add_argument(
        "--web",
        nargs="?",
        const=DEFAULT,
        type=address_argument,
        metavar="HOST:PORT",
        help=f"serve the dashboard here (default: {DEFAULT}, this computer only; "
        "0.0.0.0:8470 lets phones in)",
    )
    group.add_argument(
        "--web-token",
        metavar="TOKEN",
        help="the secret in its address (default: RPPG_WEB_TOKEN, else random at each start)",
    )


def address_argument(text: str) -> str:
    """Checked while parsing: `--web demo` must not open the default camera first."""
    parse_address(text)
    return text
