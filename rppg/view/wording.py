"""How the window and the terminal write times and lists of alerts."""

from collections.abc import Sequence

from rppg.readings import Alert


def clock(time_s: float) -> str:
    """Elapsed time as m:ss, or h:mm:ss from an hour on."""
    minutes, seconds = divmod(int(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def alert_words(alerts: Sequence[Alert]) -> str:
    """Those that sound are in capitals."""
    return ", ".join(a.text.upper() if a.sounding else a.text for a in alerts)
