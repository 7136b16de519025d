"""Words that the window and the terminal share."""

from collections.abc import Sequence

from rppg.readings import Alert, Motion, Status

STATUS_WORDS = {
    Status.ACQUIRING: "Acquiring",
    Status.MEASURING: "Measuring",
    Status.HELD: "Held",
    Status.NO_SIGNAL: "No signal",
    Status.ABSENT: "Absent",
}

MOTION_WORDS = {
    Motion.STATIONARY: "Stationary",
    Motion.MILD: "Mild motion",
    Motion.STRONG: "Strong motion",
    Motion.ABSENT: "Nobody in view",
}


def clock(time_s: float) -> str:
    """Elapsed time as m:ss, or h:mm:ss from an hour on."""
    minutes, seconds = divmod(int(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def alert_words(alerts: Sequence[Alert]) -> str:
    """Those that sound are in capitals."""
    return ", ".join(a.kind.text.upper() if sounds(a) else a.kind.text for a in alerts)


def sounds(alert: Alert) -> bool:
    return alert.audible and not alert.acknowledged
