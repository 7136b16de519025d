"""`--notify` and `--heartbeat`: alerts to any phone, and a sign of life to a watchdog."""

import logging
from collections.abc import Callable, Iterator
from functools import partial

from rppg.link.remote_settings import RemoteSettings, require_remote
from rppg.outlets import LiveRun, Outlet
from rppg.settings import Settings

log = logging.getLogger(__name__)


def open_outlets(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if urls := run.remote.texts("notify"):
        require_remote("apprise", "--notify")
        require_remote("filelock", "--notify")
        from rppg.link.push.outlet import PushOutlet
        from rppg.link.push.queue_file import default_folder

        yield PushOutlet(
            urls,
            default_folder(),
            room=run.remote.room_name(),
            synthetic=run.synthetic,
            repeat_s=run.repeat_s,
            paths=run.paths,
            ending=run.ending,
            unattended=settings.unattended,
        )


def open_heartbeat(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if (url := run.remote.text("heartbeat")) is None:
        return
    if (
        run.synthetic and settings.heartbeat is None
    ):  # it would vouch for a real monitor that is down
        log.warning("the demo sends no heartbeat unless --heartbeat is on its command line")
        return
    require_remote("requests", "--heartbeat")
    from rppg.link.push.heartbeat import HeartbeatOutlet, Watchdog

    yield HeartbeatOutlet(Watchdog(url), can_wake=lambda: run.paths.can_wake)


def trials(remote: RemoteSettings) -> Iterator[tuple[str, Callable[[], None]]]:
    """For each address, its label and a call that sends it one message or raises `OutputError`."""
    if urls := remote.texts("notify"):
        require_remote("apprise", "--notify")
        from rppg.link.push.message import trial
        from rppg.link.push.notice import local_now
        from rppg.link.push.target import Target

        message = trial(local_now(), remote.room_name())
        for number, url in enumerate(urls, 1):
            target = Target(url, number)
            yield target.label, partial(target.deliver, message)
    if (heartbeat := remote.text("heartbeat")) is not None:
        require_remote("requests", "--heartbeat")
        from rppg.link.push.heartbeat import Watchdog

        yield Watchdog.label, Watchdog(heartbeat).ping
