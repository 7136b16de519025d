"""`rppg notify-test`: one trial message to each push address, and one heartbeat."""

import argparse

from rppg.cli import options
from rppg.cli.outlet_options import add_push_options
from rppg.cli.printing import EXIT_ERROR, print_error, print_result
from rppg.cli.session import remote_from
from rppg.errors import InputError, OutputError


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
    options.add_config_options(parser, by_default=True)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from rppg.outlets import push

    args.notify = [*args.urls, *(args.notify or ())]
    if args.notify or args.heartbeat:  # trying one address must not fetch the file's other one
        args.no_config = True
    trials = list(push.trials(remote_from(args)))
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
