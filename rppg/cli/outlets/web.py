"""`--web`: a dashboard in any phone's browser."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rppg.cli.loop import Outlet
from rppg.cli.outlets import LiveRun
from rppg.errors import InputError
from rppg.link.remote_settings import RemoteSettings, require_remote
from rppg.link.web.address import DEFAULT, parse_address
from rppg.readings import Update


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("dashboard in a browser")
    add_server_options(group)
    group.add_argument(
        "--web-still",
        action="store_true",
        help="let the dashboard show the camera's picture, for aiming",
    )


def add_server_options(group: argparse._ArgumentGroup) -> None:
    """Those that `rppg dashboard` shares."""
    group.add_argument(
        "--web",
        nargs="?",
        const=DEFAULT,
        type=_address,
        metavar="HOST:PORT",
        help=f"serve the dashboard here (default: {DEFAULT}, this computer only; "
        "0.0.0.0:8470 lets phones in)",
    )
    group.add_argument(
        "--web-token",
        metavar="TOKEN",
        help="the secret in its address (default: RPPG_WEB_TOKEN, else random at each start)",
    )


def require_web(feature: str) -> None:
    for module in ("aiohttp", "ifaddr", "segno"):
        require_remote(module, feature)


def open_outlets(args: argparse.Namespace, run: LiveRun) -> Iterator[Outlet]:
    settings = RemoteSettings(args, run.config)
    if (address := settings.text("web")) is None:
        if args.web_token is not None or args.web_still:
            raise InputError("--web-token and --web-still do nothing alone: add --web")
        return
    require_web("--web")
    from rppg.link.web.dashboard import Dashboard
    from rppg.link.web.monitor import About, MonitorBoard

    still = settings.switch("web_still") and run.sensor == "camera"
    title = settings.room_name() or run.source
    about = About(title=title, synthetic=run.synthetic, still=still, subject=run.subject)
    board = MonitorBoard(about, run.acknowledge, pause=run.pause)
    dashboard = Dashboard(
        board, parse_address(address), settings.text("web_token"), run.still_jpeg if still else None
    )
    yield _WebOutlet(send=board.send, close=dashboard.close)


@dataclass
class _WebOutlet:
    send: Callable[[Update], None]
    close: Callable[[], None]


def _address(text: str) -> str:
    """Checked while parsing: `--web demo` must not open the default camera first."""
    parse_address(text)
    return text
