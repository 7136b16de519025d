"""`--notify` and `--heartbeat`: alerts to any phone, and a sign of life to a watchdog."""

import argparse
from collections.abc import Iterator

from rppg.cli.loop import Outlet
from rppg.cli.outlets import LiveRun
from rppg.cli.printing import print_notice
from rppg.link.remote_settings import RemoteSettings, require_remote


def add_options(parser: argparse.ArgumentParser) -> None:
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


def open_outlets(args: argparse.Namespace, run: LiveRun) -> Iterator[Outlet]:
    settings = RemoteSettings(args, run.config)
    if urls := settings.texts("notify"):
        require_remote("apprise", "--notify")
        require_remote("filelock", "--notify")
        from rppg.link.push.outlet import PushOutlet
        from rppg.link.push.queue_file import default_folder

        yield PushOutlet(urls, default_folder(), room=settings.room_name(), synthetic=run.synthetic)
    if (url := settings.text("heartbeat")) is None:
        return
    if run.synthetic and args.heartbeat is None:  # it would vouch for a real monitor that is down
        print_notice("the demo sends no heartbeat unless --heartbeat is on its command line")
        return
    require_remote("requests", "--heartbeat")
    from rppg.link.push.heartbeat import HeartbeatOutlet, Watchdog

    yield HeartbeatOutlet(Watchdog(url))
