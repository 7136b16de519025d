"""`--web`: a dashboard in any phone's browser."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rppg import words
from rppg.errors import InputError
from rppg.link.remote_settings import require_remote
from rppg.link.web.address import parse_address
from rppg.outlets import LiveRun, Outlet
from rppg.readings import Update
from rppg.settings import Settings


def require_web(feature: str) -> None:
    for module in ("aiohttp", "ifaddr", "segno"):
        require_remote(module, feature)


def open_outlets(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    if (address := run.remote.text("web")) is None:
        if settings.web_token is not None or settings.web_still:
            raise InputError("--web-token and --web-still do nothing alone: add --web")
        return
    require_web("--web")
    from rppg.link.web.dashboard import Dashboard
    from rppg.link.web.monitor import About, MonitorBoard
    from rppg.link.web.past import Past, Watched

    still = run.remote.switch("web_still") and run.sensor == "camera"
    title = run.remote.room_name() or run.source
    about = About(
        title=title,
        synthetic=run.synthetic,
        still=still,
        subject=run.subject,
        profile=words.profile(run.subject, run.limits),
    )
    db = Path(settings.db) if settings.db else None
    watched = Watched(
        db=db, room=run.remote.room_name(), subject=run.subject, synthetic=run.synthetic
    )
    recorded = settings.record and not (
        run.synthetic and db is None
    )  # the demo shows nobody's past
    board = MonitorBoard(
        about, run.acknowledge, pause=run.pause, limits=run.limits, recorded=recorded
    )
    dashboard = Dashboard(
        board,
        parse_address(address),
        run.remote.text("web_token"),
        run.still_jpeg if still else None,
        past=Past(watched) if recorded else None,
    )
    yield _WebOutlet(send=board.send, close=dashboard.close)


@dataclass
class _WebOutlet:
    send: Callable[[Update], None]
    close: Callable[[], None]
