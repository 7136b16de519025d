"""`rppg setup`: questions that end in a config file and a running watch."""

import argparse
import os
import sys
from pathlib import Path

from rppg.cli import options
from rppg.cli.outlet_options import address_argument
from rppg.cli.printing import print_notice
from rppg.errors import InputError
from rppg.extras import EXTRAS, require
from rppg.setup.addresses import BRANDS
from rppg.setup.wishes import NTFY_SERVER, STEPS, Wishes
from rppg.subjects import SUBJECTS

_PASSWORD_VARIABLE = "RPPG_CAMERA_PASSWORD"


def add_to(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "setup",
        help="choose and aim the camera, connect a phone, and start watching",
        description="Five steps, which also work over SSH. Run it again to change an answer. "
        "A flag answers its question, and with --yes nothing is asked and the RPPG_ variables "
        "below are read.",
    )
    parser.add_argument("steps", nargs="*", metavar="STEP", help=f"only these: {', '.join(STEPS)}")
    parser.add_argument("--yes", action="store_true", help="ask nothing; keep what no flag changes")
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="write here (default: your settings folder)"
    )
    group = parser.add_argument_group("who is watched")
    group.add_argument("--subject", choices=list(SUBJECTS), help="sets the alerts' limits")
    group.add_argument("--name", metavar="ROOM", help="what notifications call this monitor")
    _add_camera(parser)
    _add_phone(parser)
    parser.add_argument_group("starting by itself").add_argument(
        "--service",
        action=argparse.BooleanOptionalAction,
        help="install or restart the service (with --yes, only if given)",
    )
    parser.set_defaults(run=run)


def _add_camera(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("camera")
    which = group.add_mutually_exclusive_group()
    which.add_argument(
        "--camera",
        metavar="SOURCE",
        help="an index, a device, 'picamera', an address with no password, or HOST[:PORT]",
    )
    which.add_argument("--onvif", metavar="HOST[:PORT]", help="ask this camera for its streams")
    which.add_argument("--discover", action="store_true", help="search the network by ONVIF")
    group.add_argument("--brand", choices=list(BRANDS), help="for --camera HOST (default: try all)")
    group.add_argument("--user", help="the camera's user name")
    group.add_argument(
        "--password-stdin",
        action="store_true",
        help=f"read its password from standard input (or set {_PASSWORD_VARIABLE})",
    )
    # Taken here, because the complaint about a stray argument would print the secret.
    group.add_argument("--password", nargs="?", const="", help=argparse.SUPPRESS)
    aim = group.add_mutually_exclusive_group()
    aim.add_argument(
        "--region", type=options.region_argument, metavar="X,Y,W,H", help="watch this box"
    )
    aim.add_argument("--whole-picture", action="store_true", help="watch it all")


def _add_phone(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("phone")
    group.add_argument(
        "--ntfy",
        nargs="?",
        const=NTFY_SERVER,
        metavar="SERVER",
        help=f"make a random private topic there (default: {NTFY_SERVER})",
    )
    group.add_argument(
        "--notify", action="append", metavar="URL", help="an Apprise address (or set RPPG_NOTIFY)"
    )
    group.add_argument("--heartbeat", metavar="URL", help="a watchdog (or set RPPG_HEARTBEAT)")
    group.add_argument(
        "--web",
        type=address_argument,
        metavar="HOST:PORT",
        help="the dashboard, whose HOST also serves the aiming page (default: 0.0.0.0:8470)",
    )
    group.add_argument(
        "--web-still",
        action=argparse.BooleanOptionalAction,
        help="show the camera's picture on the dashboard (with --yes, only if given)",
    )
    group.add_argument(
        "--no-test", dest="test_alarm", action="store_false", help="send no test alarm or ping"
    )


def run(args: argparse.Namespace) -> int:
    if not set(args.steps) <= set(STEPS):
        raise InputError(f"that is not a step: choose from {', '.join(STEPS)}")
    wishes = _wishes(args)
    for module in EXTRAS["setup"]:
        require(module, "setup", "rppg setup")
    from rppg.config import default_path
    from rppg.setup.dialogue import Dialogue
    from rppg.setup.guide import guide

    try:
        guide(args.config or default_path(), args.steps, wishes, Dialogue(scripted=args.yes))
    except KeyboardInterrupt:
        print(file=sys.stderr)
        print_notice(
            "setup is not finished. The steps that you completed are saved, but no watch uses "
            "them yet: run 'rppg setup' again"
        )
        raise
    return 0


def _wishes(args: argparse.Namespace) -> Wishes:
    from dataclasses import fields

    from rppg.link.remote_settings import RemoteSettings

    # A variable left over in a shell must not answer a person's question unseen.
    environ = os.environ if args.yes else {}
    remote = RemoteSettings({"notify": args.notify, "heartbeat": args.heartbeat}, {}, environ)
    given = {field.name: getattr(args, field.name) for field in fields(Wishes)}
    given |= {"notify": remote.texts("notify"), "heartbeat": remote.text("heartbeat")}
    if args.brand and not args.camera:
        raise InputError("--brand does nothing alone: add --camera HOST")
    return Wishes(**given | {"password": _password(args, environ.get(_PASSWORD_VARIABLE))})


def _password(args: argparse.Namespace, variable: str | None) -> str | None:
    from rppg.capture.urls import split_login

    in_address = any(split_login(text)[2] for text in (args.camera, args.onvif) if text)
    if args.password is not None or in_address:
        raise InputError(
            "other users can read a password on the command line: leave it out to be asked, "
            f"or use --yes with --password-stdin or {_PASSWORD_VARIABLE}"
        )
    if not args.password_stdin:
        return variable or None
    if not (password := str(sys.stdin.readline()).rstrip("\r\n")):
        raise InputError("--password-stdin got no password: pipe one in")
    return password
