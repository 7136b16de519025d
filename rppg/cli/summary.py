"""What a measuring command prints at its end, and its exit code."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import TypeVar

from rppg.cli.printing import EXIT_ERROR, print_notice, print_result
from rppg.readings import Motion, Reason, Status
from rppg.results.summary import Summary
from rppg.results.tables import FORMAT_VERSION
from rppg.run.loop import Outcome
from rppg.view.wording import clock
from rppg.words import hint

_State = TypeVar("_State", Status, Motion)


def conclude(outcome: Outcome, *, as_json: bool, live: bool, subject: str = "adult") -> int:
    """Print the summary. A signal is how a live run normally ends, but cuts a recording short."""
    stop_signal = None if live else outcome.stop_signal
    if stop_signal:
        print_notice(f"interrupted: the results end at {clock(outcome.summary.duration_s)}")
    if outcome.summary.duration_s or not outcome.errors:
        print_result(
            summary_json(outcome, subject)
            if as_json
            else _as_text(outcome.summary, outcome.source, subject)
        )
    if outcome.errors:
        return EXIT_ERROR
    return 128 + stop_signal if stop_signal else 0


def summary_json(outcome: Outcome, subject: str = "adult") -> str:
    summary = outcome.summary
    return json.dumps(
        {
            "version": FORMAT_VERSION,
            "source": outcome.source,
            **asdict(summary),
            "hint": hint_for(summary, subject)
            if summary.duration_s or not outcome.errors
            else None,
            "interrupted": outcome.stop_signal is not None,
            "errors": outcome.errors,
        }
    )


def _as_text(summary: Summary, name: str, subject: str) -> str:
    rows = {
        "Source": name,
        "Duration": clock(summary.duration_s),
        "Pulse": _pulse(summary),
        "Coverage": _coverage(summary),
        "Breathing": _breathing(summary),
        "Alerts": ", ".join(f"{kind} ({n})" for kind, n in summary.alert_counts.items()),
        "Status": _times(summary.status_s),
        "Motion": _times(summary.motion_s),
        "Gaps" if summary.coverage else "Why": hint_for(summary, subject),
    }
    return "\n".join(f"{label:<10}{text}" for label, text in rows.items() if text)


def _pulse(summary: Summary) -> str:
    if summary.median_bpm is None:
        return "none found"
    return f"{summary.median_bpm:.0f} bpm median, {summary.min_bpm:.0f} to {summary.max_bpm:.0f}"


def _breathing(summary: Summary) -> str | None:
    median = summary.median_breaths_per_min
    return None if median is None else f"{median:.0f} a minute median"


def _coverage(summary: Summary) -> str | None:
    if summary.first_rate_s is None:
        return None
    return f"{summary.coverage:.0%} of the time, first rate at {clock(summary.first_rate_s)}"


def _times(seconds: Mapping[_State, int]) -> str:
    return ", ".join(f"{s.replace('_', ' ')} {clock(time)}" for s, time in seconds.items() if time)


def hint_for(summary: Summary, subject: str = "adult") -> str | None:
    if summary.coverage == 0 and summary.reason in (None, Reason.WARMING_UP):
        return "It ended before a pulse could be confirmed: measure for longer"
    return hint(summary.reason, subject) if summary.reason else None
