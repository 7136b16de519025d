"""One run of any sensor: updates pass through the alert rules to every outlet."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from types import ModuleType
from typing import TYPE_CHECKING, Literal

from rppg.cli.config import add_alert_options, alert_settings, read_config
from rppg.cli.discovery import modules_of
from rppg.cli.options import ListedOnly, add_run_options
from rppg.cli.outlets import LiveRun
from rppg.cli.printing import print_notice
from rppg.errors import RppgError
from rppg.readings import Update
from rppg.view.terminal import ProgressLine, StatusLine

if TYPE_CHECKING:
    from rppg.cli.loop import Outlet

INFANT_NOTICE = (
    "This is not a medical device and does not prevent SIDS. "
    "It can miss an emergency: never rely on it in place of safe sleep and your own checks."
)
_OUTLETS = "rppg.cli.outlets"


def add_session_options(parser: argparse.ArgumentParser, *, live: bool) -> None:
    """Every option that `run_session` reads, except `--subject`."""
    if isinstance(parser, ListedOnly):
        return
    add_run_options(parser)
    add_alert_options(parser)
    if live:
        for module in modules_of(_OUTLETS):
            module.add_options(parser)


def run_session(
    updates: Iterable[Update],
    args: argparse.Namespace,
    *,
    source: str,
    sensor: Literal["camera", "contact"],
    live: bool,
    synthetic: bool = False,
    progress: Callable[[], float | None] | None = None,
    extra_outlets: Iterable[Outlet] | Callable[[LiveRun], Iterable[Outlet]] = (),
    still_jpeg: Callable[[], bytes | None] | None = None,
) -> int:
    """Run to the end, print the summary and return the exit code.

    A live source must yield updates several times a second, even empty ones: they carry the
    acknowledgements. `extra_outlets` may be a function, for outlets that need the `LiveRun`.
    """
    from rppg.alerts import AlertEngine
    from rppg.cli.loop import run_loop, until
    from rppg.cli.outputs import open_outputs
    from rppg.cli.summary import conclude

    config = read_config(args.config)
    engine = AlertEngine(subject=args.subject, settings=alert_settings(args, config), sensor=sensor)
    run = LiveRun(
        source=source,
        subject=args.subject,
        sensor=sensor,
        synthetic=synthetic,
        config=config,
        acknowledge=engine.acknowledge,
        pause=engine.pause,
        set_fault=engine.set_fault,
        still_jpeg=still_jpeg or (lambda: None),
    )

    def outlets() -> Iterator[Outlet]:
        if args.subject == "infant":
            print_notice(INFANT_NOTICE)
        if live:
            # With --json, standard output holds the summary and nothing else.
            yield StatusLine(
                sys.stderr if args.json else sys.stdout, synthetic=synthetic, subject=args.subject
            )
            for module in modules_of(_OUTLETS):
                yield from _open(module, args, run)
        elif sys.stderr.isatty():
            yield ProgressLine(sys.stderr, progress or (lambda: None))
        yield from extra_outlets(run) if callable(extra_outlets) else extra_outlets
        yield from open_outputs(args, title=source, live=live)  # last: these replace files

    outcome = run_loop(map(engine.push, until(updates, args.duration)), outlets(), live=live)
    return conclude(outcome, source, as_json=args.json, live=live, subject=args.subject)


def _open(module: ModuleType, args: argparse.Namespace, run: LiveRun) -> Iterator[Outlet]:
    """A bad option ends the run while its user is still there. A fault of ours does not."""
    try:
        yield from module.open_outlets(args, run)
    except RppgError:
        raise
    except Exception as error:
        name = module.__name__.rpartition(".")[2]
        print_notice(f"error: {name} could not start ({type(error).__name__}): going on without it")
