"""The flags that change the alerts."""

import argparse
from pathlib import Path
from typing import Any

from rppg.cli.options import positive


def add_alert_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("alerts", "The defaults depend on --subject.")
    group.add_argument("--config", type=Path, metavar="FILE", help="settings in a TOML file")
    for flag, side in (("--pulse-low", "below"), ("--pulse-high", "above")):
        group.add_argument(flag, type=positive, metavar="BPM", help=f"alert at or {side} this rate")
    group.add_argument(
        "--alert-delay",
        type=_delay,
        action="append",
        default=[],
        metavar="KIND=S",
        help="seconds before an alert is raised, such as absent=20; may be repeated",
    )
    group.add_argument(
        "--no-alert",
        action="append",
        default=[],
        metavar="KIND",
        help="never raise this alert, such as restless; may be repeated",
    )
    group.add_argument(
        "--rolls-freely",
        action="store_true",
        help="stay silent when the face goes out of view and the body is still there",
    )


def alerts_from(args: argparse.Namespace) -> dict[str, object]:
    """The flags, in the shape of the `[alerts]` table."""
    changes = [
        ("pulse_low", "limit_bpm", args.pulse_low),
        ("pulse_high", "limit_bpm", args.pulse_high),
        *((kind, "delay_s", delay_s) for kind, delay_s in args.alert_delay),
        *((kind, "enabled", False) for kind in args.no_alert),
    ]
    table: dict[str, Any] = {}
    for kind, key, value in changes:
        if value is not None:
            table.setdefault(kind, {})[key] = value
    return {**table, "rolls_freely": True} if args.rolls_freely else table


def _delay(text: str) -> tuple[str, float]:
    kind, _, seconds = text.partition("=")
    try:
        return kind, float(seconds)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not KIND=S, such as absent=20") from None
