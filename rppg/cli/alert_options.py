"""The flags that change the alerts."""

import argparse

from rppg.cli.options import positive


def add_alert_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("alerts", "The defaults depend on --subject.")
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
    from rppg.config.monitor import alert_changes

    return alert_changes(
        pulse_low=args.pulse_low,
        pulse_high=args.pulse_high,
        delays=args.alert_delay,
        disabled=args.no_alert,
        rolls_freely=args.rolls_freely or None,
    )


def _delay(text: str) -> tuple[str, float]:
    kind, _, seconds = text.partition("=")
    try:
        return kind, float(seconds)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not KIND=S, such as absent=20") from None
