"""`rppg service`: have the monitor start by itself, and stay up."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from rppg.cli import options
from rppg.cli.printing import print_result
from rppg.errors import InputError

if TYPE_CHECKING:
    from rppg.service import Status

EXIT_NOT_WATCHING = 1


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "service",
        help="start the monitor with the computer, and again if it dies or hangs",
        description="Run 'rppg monitor --unattended' from a config file under systemd, launchd "
        "or Task Scheduler, and keep the computer awake meanwhile.",
    )
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    install = actions.add_parser("install", help="start it now and from now on, or restart it")
    install.add_argument(
        "--config", type=Path, metavar="FILE", help="its settings (default: those of 'rppg setup')"
    )
    install.set_defaults(run=_install)
    status = actions.add_parser("status", help="say whether it is watching; exits with 1 if not")
    status.set_defaults(run=_status)
    actions.add_parser("remove", help="stop it for good").set_defaults(run=_remove)


def _install(args: argparse.Namespace) -> int:
    from rppg import service
    from rppg.config import default_path

    config = args.config or default_path()
    if args.config is None and not config.exists():
        raise InputError(f"there is no {config}: run 'rppg setup' first, or give --config FILE")
    status = service.install(config)
    print_result(f"Installed with {status.manager}, using {config}")
    _print_notes(status)
    print_result("See that it is watching with 'rppg service status'.")
    return 0


def _status(_args: argparse.Namespace) -> int:
    from rppg import service

    status = service.status()
    if not status.installed:
        print_result("Not installed: run 'rppg service install'")
        return EXIT_NOT_WATCHING
    if status.watching:
        print_result(f"Watching, under {status.manager}. Alerts: {status.alerts or 'none'}")
    elif status.running:
        print_result("NOT WATCHING: the monitor is starting, or cannot start")
    else:
        print_result("NOT WATCHING: the service is stopped; run 'rppg service install' again")
    _print_notes(status)
    if status.recent:
        print_result("\n  ".join([f"Log: {status.log}", *status.recent]))
    return 0 if status.watching else EXIT_NOT_WATCHING


def _remove(_args: argparse.Namespace) -> int:
    from rppg import service

    print_result("Removed: nothing is watching now" if service.remove() else "It was not installed")
    return 0


def _print_notes(status: "Status") -> None:
    for note in status.notes:
        print_result(f"Note: {note}")
