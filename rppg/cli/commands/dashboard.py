"""`rppg dashboard`: every room on an MQTT broker, on one page."""

import argparse
import signal
import time
from contextlib import closing, suppress
from pathlib import Path

from rppg.cli import options
from rppg.cli.config import read_config
from rppg.cli.outlets.web import add_server_options, require_web
from rppg.errors import InputError
from rppg.link.remote_settings import RemoteSettings, require_remote
from rppg.link.web.address import DEFAULT, parse_address

_CHECK_S = 0.25


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "dashboard",
        help="show every room on an MQTT broker in a browser",
        description="Serve one page with every monitor that publishes to a broker, "
        "those with alerts first. Stop with Ctrl-C.",
    )
    parser.add_argument(
        "--mqtt",
        metavar="URL",
        help="the broker: mqtt[s]://[USER:PASSWORD@]HOST[:PORT][/PREFIX] (default: RPPG_MQTT)",
    )
    parser.add_argument(
        "--mqtt-ca", metavar="FILE", help="trust this certificate, for a broker of your own"
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="settings in a TOML file")
    add_server_options(parser.add_argument_group("page"))
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    settings = RemoteSettings(args, read_config(args.config))
    if (url := settings.text("mqtt")) is None:
        raise InputError("no broker is named: give --mqtt URL, such as mqtt://localhost")
    address = parse_address(settings.text("web") or DEFAULT)
    require_web("rppg dashboard")
    require_remote("paho", "rppg dashboard")
    from rppg.link.mqtt.rooms import RoomWatcher
    from rppg.link.web.dashboard import Dashboard
    from rppg.link.web.rooms import RoomsBoard

    board = RoomsBoard(
        lambda room, kind: watcher.acknowledge(room, kind),
        pause=lambda room, paused: watcher.pause(room, paused),
    )
    watcher: RoomWatcher = RoomWatcher(url, board.change, ca_file=settings.text("mqtt_ca"))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a service manager stops it
    with (
        suppress(KeyboardInterrupt),
        closing(Dashboard(board, address, settings.text("web_token"))),
        watcher,
    ):
        while True:
            board.check(connected=watcher.connected)
            time.sleep(_CHECK_S)
    return 0
