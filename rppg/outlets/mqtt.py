"""`--mqtt`: publish this room to a broker, for Home Assistant or `rppg dashboard`."""

from collections.abc import Iterator

from rppg.errors import InputError
from rppg.link.remote_settings import require_remote
from rppg.outlets import LiveRun, Outlet
from rppg.settings import Settings


def open_outlets(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if (url := run.remote.text("mqtt")) is None:
        if settings.mqtt_ca is not None:
            raise InputError("--mqtt-ca is given but no broker: add --mqtt URL")
        return
    if (room := run.remote.room_name()) is None:
        raise InputError("--mqtt needs a name for this monitor: add --name ROOM")
    require_remote("paho", "--mqtt")
    require_remote("filelock", "--mqtt")
    from rppg.link.mqtt.broker import parse_broker
    from rppg.link.mqtt.outlet import MqttOutlet
    from rppg.link.push.queue_file import default_folder

    yield MqttOutlet(
        parse_broker(url, run.remote.text("mqtt_ca")),
        default_folder(),
        room=room,
        synthetic=run.synthetic,
        acknowledge=run.acknowledge,
        subject=run.subject,
        limits=run.limits,
        pause=run.pause,
        paths=run.paths,
    )
