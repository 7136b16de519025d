"""The colours of the desktop window, and the words that go with each."""

from datetime import datetime

from mobile_viewer.view import Contact, Watch
from rppg.readings import Motion, Status
from rppg.words import SHORT_MOTIONS, STATUSES

Colour = tuple[float, float, float, float]


def _rgb(red: int, green: int, blue: int) -> Colour:
    return (red / 255, green / 255, blue / 255, 1)


BLACK = _rgb(0, 0, 0)
BACKGROUND = _rgb(14, 18, 24)
CARD = _rgb(27, 34, 43)
RULE = _rgb(50, 60, 72)
MUTED = _rgb(146, 160, 176)
TEXT = _rgb(240, 245, 250)
GOOD = _rgb(72, 222, 160)
CAUTION = _rgb(255, 190, 72)
STRONG = _rgb(255, 116, 104)
CALM = _rgb(124, 196, 255)  # breathing and a pause: a rate of breathing must not pass for a pulse
ALARM = _rgb(176, 28, 36)
EMBER = _rgb(214, 120, 52)  # little blue, for eyes used to the dark
FLARE = _rgb(255, 56, 48)  # a rate beyond its limit, among embers

GAP_DP = 10
TARGET_DP = 56
"""The least height of anything to tap: above Android's 48, for a hand just woken."""

_MOTION_COLOURS = {
    Motion.STATIONARY: GOOD,
    Motion.MILD: CAUTION,
    Motion.STRONG: STRONG,
    Motion.ABSENT: MUTED,
}
MOTIONS = {motion: (SHORT_MOTIONS[motion], colour) for motion, colour in _MOTION_COLOURS.items()}
_STATUS_COLOURS = {
    Status.ACQUIRING: MUTED,
    Status.MEASURING: GOOD,
    Status.HELD: CAUTION,
    Status.NO_SIGNAL: CAUTION,
    Status.ABSENT: STRONG,
}
_SILENCES = {
    Contact.WAITING: ("WAITING", MUTED),
    Contact.STALE: ("NO DATA", CAUTION),
    Contact.LOST: ("CONNECTION LOST", STRONG),
}


def status_of(watch: Watch) -> tuple[str, Colour]:
    if watch.reading is None:
        return _SILENCES[watch.contact]
    said, status = watch.headline, watch.reading.status
    colour = CALM if said and said.breathing_leads and said.calm else _STATUS_COLOURS[status]
    word = said.status if said else STATUSES[status]
    return word.upper(), STRONG if watch.alarming else colour


def rate_text(rate: float | None) -> str:
    return "--" if rate is None else f"{rate:.0f}"


def time_text(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s):%H:%M:%S}"


def span_text(span_s: float) -> str:
    minutes, seconds = divmod(max(0, round(span_s)), 60)
    hours, minutes = divmod(minutes, 60)
    parts = ((hours, "h"), (minutes, "min"), (0 if hours else seconds, "s"))
    return " ".join(f"{value} {unit}" for value, unit in parts if value) or "0 s"
