"""`rppg analyze` on several recordings: each is measured by itself, and a bad one ends nothing."""

import argparse
import io
from collections.abc import Callable, Sequence
from contextlib import closing, redirect_stderr
from dataclasses import dataclass, replace
from itertools import chain

from rppg.alerts import AlertEngine
from rppg.capture.urls import redact
from rppg.cli.batch_table import BatchTable
from rppg.cli.config import alert_settings, read_config
from rppg.cli.loop import Outcome, StopRequest, run_loop, until
from rppg.cli.outputs import open_outputs
from rppg.cli.printing import EXIT_ERROR, notices_to, print_notice, print_result
from rppg.cli.process import run_lean
from rppg.cli.session import INFANT_NOTICE
from rppg.cli.summary import summary_json
from rppg.cli.workers import Died, results_of
from rppg.errors import RppgError
from rppg.readings import Update
from rppg.results.summary import Tally
from rppg.view import ViewClosedError


@dataclass(frozen=True, slots=True)
class _Task:
    args: argparse.Namespace
    """As for a run on this input alone."""
    alerts: dict[str, object]


@dataclass(frozen=True, slots=True)
class _Result:
    outcome: Outcome
    notices: tuple[str, ...] = ()
    cut_short: bool = False


def analyze_each(runs: Sequence[argparse.Namespace], args: argparse.Namespace) -> int:
    """Print a row for each run, in their order, and return the exit code."""
    alerts = alert_settings(args, read_config(args.config))
    AlertEngine(subject=args.subject, settings=alerts)  # a bad setting is one error, not one each
    if args.subject == "infant":
        print_notice(INFANT_NOTICE)
    names = [redact(run.input) for run in runs]
    table = BatchTable(names)
    if not args.json:
        print_result(table.heading())
    stop, failed, count = StopRequest(), False, 0
    tasks = [_Task(run, alerts) for run in runs]
    results = results_of(_analyze, tasks, jobs=args.jobs, stopped=lambda: bool(stop.signal_number))
    with stop.listening(), closing(results):
        for result, name in zip(results, names, strict=False):
            outcome = _announce(result, name, stop.signal_number)
            describe = summary_json if args.json else table.row
            print_result(describe(outcome, name, args.subject))
            failed, count = failed or bool(outcome.errors), count + 1
    if stop.signal_number:
        print_notice(f"interrupted: {len(runs) - count} of {len(runs)} inputs were not begun")
    return EXIT_ERROR if failed else 128 + stop.signal_number if stop.signal_number else 0


def _announce(result: _Result | Died, name: str, stop_signal: int | None) -> Outcome:
    """Print what went wrong, or else the notices, each with the name of its input."""
    if isinstance(result, Died):
        fault = f"its process ended with code {result.exit_code}; try it alone, or lower --jobs"
        result = _Result(_nothing(), cut_short=True) if stop_signal else _Result(_nothing(fault))
    outcome = result.outcome
    if outcome.stop_signal and not stop_signal:
        outcome = replace(
            outcome, errors=(*outcome.errors, "its process was stopped; run it again")
        )
    if result.cut_short:
        outcome = replace(outcome, stop_signal=stop_signal)
    for text in outcome.errors or result.notices:
        named = text if text.startswith(name) else f"{name}: {text}"
        print_notice(f"error: {named}" if outcome.errors else named)
    return outcome


def _nothing(*errors: str) -> Outcome:
    return Outcome(summary=Tally().summary(), errors=errors, stop_signal=None)


class _Stopper:
    """An outlet that ends the run on request."""

    def __init__(self, requested: Callable[[], bool]) -> None:
        self._requested = requested
        self.stopped = False

    def send(self, update: Update) -> None:
        if update.readings and self._requested():
            self.stopped = True
            raise ViewClosedError

    def close(self) -> None:
        """It holds nothing."""


def _analyze(task: _Task, stop_requested: Callable[[], bool]) -> _Result:
    """In a worker. It prints nothing, or the lines of several would mingle."""
    notices: list[str] = []
    stopper = _Stopper(stop_requested)
    try:
        with run_lean(), notices_to(notices.append), redirect_stderr(io.StringIO()):
            outcome = _measure(task, stopper)
    except RppgError as error:
        outcome = _nothing(str(error))
    except Exception as error:
        outcome = _nothing(f"{type(error).__name__} in rppg; try it alone, and please report this")
    return _Result(outcome, tuple(notices), stopper.stopped)


def _measure(task: _Task, stopper: _Stopper) -> Outcome:
    from rppg.capture import open_recording
    from rppg.cli.watch import monitor_for
    from rppg.measuring import measure

    args = task.args
    engine = AlertEngine(subject=args.subject, settings=task.alerts)
    with open_recording(args.input, fps=args.fps, force_fps=args.force_fps) as source:
        updates = until(measure(source, monitor_for(args)), args.duration)
        outlets = chain([stopper], open_outputs(args, title=source.name, live=False))
        return run_loop(map(engine.push, updates), outlets, live=False)
