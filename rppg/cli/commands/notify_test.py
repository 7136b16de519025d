"""`rppg notify-test`: one trial message to each push address, and one heartbeat."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from rppg.cli import options
from rppg.cli.config import read_config
from rppg.cli.outlets.push import add_push_options
from rppg.cli.printing import EXIT_ERROR, print_error, print_result
from rppg.errors import InputError, OutputError
from rppg.link.remote_settings import RemoteSettings, require_remote


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "notify-test",
        help="send a trial notification, to check --notify and --heartbeat",
        description="Send one trial message to each address, as loud as an urgent alert, and "
        "one heartbeat. Exits with 2 if any fails.",
    )
    # Taken here, because the complaint about a stray argument would print the secret.
    parser.add_argument("urls", nargs="*", metavar="URL", help="as --notify")
    add_push_options(parser)
    parser.add_argument("--config", type=Path, metavar="FILE", help="settings in a TOML file")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    args.notify = [*args.urls, *(args.notify or ())]
    trials = list(_trials(RemoteSettings(args, read_config(args.config))))
    if not trials:
        raise InputError("there is nothing to test: give --notify URL, --heartbeat URL or --config")
    code = 0
    for label, attempt in trials:
        try:
            attempt()
        except OutputError as error:
            print_error(error)
            code = EXIT_ERROR
        else:
            print_result(f"{label}: accepted")
    return code


def _trials(settings: RemoteSettings) -> Iterator[tuple[str, Callable[[], None]]]:
    if urls := settings.texts("notify"):
        require_remote("apprise", "--notify")
        from rppg.link.push.message import trial
        from rppg.link.push.notice import local_now
        from rppg.link.push.target import Target

        message = trial(local_now(), settings.room_name())
        for number, url in enumerate(urls, 1):
            target = Target(url, number)
            yield target.label, partial(target.deliver, message)
    if (heartbeat := settings.text("heartbeat")) is not None:
        require_remote("requests", "--heartbeat")
        from rppg.link.push.heartbeat import Watchdog

        yield Watchdog.label, Watchdog(heartbeat).ping
