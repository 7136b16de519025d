"""Serves one page with every room that publishes to an MQTT broker."""

import time
from contextlib import closing
from typing import NoReturn

from rppg.errors import InputError
from rppg.link.remote_settings import RemoteSettings, require_remote
from rppg.link.web.address import DEFAULT, parse_address
from rppg.outlets.web import require_web

_CHECK_S = 0.25


def serve_rooms(remote: RemoteSettings) -> NoReturn:
    """Until interrupted."""
    if (url := remote.text("mqtt")) is None:
        raise InputError("no broker is named: give --mqtt URL, such as mqtt://localhost")
    address = parse_address(remote.text("web") or DEFAULT)
    require_web("rppg dashboard")
    require_remote("paho", "rppg dashboard")
    from rppg.link.mqtt.rooms import RoomWatcher
    from rppg.link.web.dashboard import Dashboard
    from rppg.link.web.rooms import RoomsBoard

    board = RoomsBoard(
        lambda room, kind: watcher.acknowledge(room, kind),
        pause=lambda room, paused: watcher.pause(room, paused),
    )
    watcher: RoomWatcher = RoomWatcher(url, board.change, ca_file=remote.text("mqtt_ca"))
    with closing(Dashboard(board, address, remote.text("web_token"))), watcher:
        while True:
            board.check(connected=watcher.connected)
            time.sleep(_CHECK_S)
