"""Alerts at the machine itself: their sound, and acknowledging them from the terminal."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from rppg.cli.loop import Outlet
from rppg.cli.outlets import LiveRun
from rppg.cli.printing import print_notice
from rppg.readings import AlertState, Update
from rppg.view.keys import AcknowledgeSignal, EnterKey
from rppg.view.sound import Siren, Speaker
from rppg.view.wording import clock


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-sound", dest="sound", action="store_false", help="do not sound alerts on this machine"
    )


def open_outlets(args: argparse.Namespace, run: LiveRun) -> Iterator[Outlet]:
    acknowledge = partial(run.acknowledge, None)
    has_keyboard = sys.stdin is not None and sys.stdin.isatty()
    if has_keyboard:
        yield EnterKey(sys.stdin, acknowledge)
    if AcknowledgeSignal.available():
        yield AcknowledgeSignal(acknowledge)
    if sys.stderr.isatty():
        yield _EventLines(" (Enter acknowledges)" if has_keyboard else "")
    if args.sound:
        yield Siren(Speaker(), fallback=_ring_bell)


class _EventLines:
    """A terminal's status line is overwritten, so what happened gets lines that stay."""

    def __init__(self, advice: str) -> None:
        self._advice = advice

    def send(self, update: Update) -> None:
        for event in update.events:
            alert = next((a for a in update.alerts or () if a.kind is event.kind), None)
            raised = alert if event.state is AlertState.RAISED else None
            advice = self._advice if raised and raised.sounding else ""
            text = (raised or event.kind).text
            print_notice(f"{clock(event.time_s)} {event.state}: {text}{advice}")

    def close(self) -> None:
        pass


def _ring_bell() -> None:
    with suppress(OSError, ValueError):
        if sys.stderr.isatty():
            print("\a", end="", file=sys.stderr, flush=True)
