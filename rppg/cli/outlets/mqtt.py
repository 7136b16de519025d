"""`--mqtt`: publish this room to a broker, for Home Assistant or `rppg dashboard`."""

import argparse
from collections.abc import Iterator

from rppg.cli.loop import Outlet
from rppg.cli.outlets import LiveRun
from rppg.errors import InputError
from rppg.link.remote_settings import RemoteSettings, require_remote


def add_options(parser: argparse.ArgumentParser) -> None:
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


def open_outlets(args: argparse.Namespace, run: LiveRun) -> Iterator[Outlet]:
    settings = RemoteSettings(args, run.config)
    if (url := settings.text("mqtt")) is None:
        if args.mqtt_ca is not None:
            raise InputError("--mqtt-ca is given but no broker: add --mqtt URL")
        return
    if (room := settings.room_name()) is None:
        raise InputError("--mqtt needs a name for this monitor: add --name ROOM")
    require_remote("paho", "--mqtt")
    require_remote("filelock", "--mqtt")
    from rppg.link.mqtt.broker import parse_broker
    from rppg.link.mqtt.outlet import MqttOutlet
    from rppg.link.push.queue_file import default_folder

    yield MqttOutlet(
        parse_broker(url, settings.text("mqtt_ca")),
        default_folder(),
        room=room,
        synthetic=run.synthetic,
        acknowledge=run.acknowledge,
        subject=run.subject,
        pause=run.pause,
    )
