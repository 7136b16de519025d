"""When each alert is raised unless told otherwise, for each subject profile."""

from collections.abc import Mapping
from dataclasses import dataclass

from rppg.readings import AlertKind

ACKNOWLEDGE_S = 120.0
"""Long enough to walk over and look, short enough that a forgotten alert comes back."""
PAUSE_S = 1800.0
"""A night feed and a change."""
REPEAT_S = 50.0
"""Between the pushes of an unanswered alert: within a minute, even through a slow service."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Rule:
    """The settings of one kind of alert."""

    delay_s: float
    """Seconds of evidence needed to raise it."""
    limit_bpm: float | None = None
    enabled: bool = True
    audible: bool = True


# A face counts as absent some 3 s after it went, so this is 14 s in all: longer than turning over.
_ABSENT_S = 11
# Three times as long as turning over takes.
_RESTLESS = Rule(delay_s=30, audible=False)
# A stall shows within 2 s and a frozen picture within 6 s. A hiccup of the network is shorter.
_LOST = Rule(delay_s=3)
# Pauses of up to 10 s are normal. With the time that it takes to see one, this fits into 25 s.
_NO_BREATHING = Rule(delay_s=15)
# A router, a broker or a sound server that restarts is back within this, and need wake nobody.
_PATH_DOWN = Rule(delay_s=30)
_SHARED = {
    AlertKind.RESTLESS: _RESTLESS,
    AlertKind.CAMERA_LOST: _LOST,
    AlertKind.SENSOR_LOST: _LOST,
    AlertKind.PUSH_FAILED: _PATH_DOWN,
    AlertKind.BROKER_LOST: _PATH_DOWN,
    AlertKind.SOUND_FAILED: _PATH_DOWN,
    # Time for a second attempt, as when the last run still held the port.
    AlertKind.OUTLET_FAILED: Rule(delay_s=8),
}

# Pulse limits lie outside normal sleep: down to about 45 bpm in adults, 58 in children and 90 in
# infants. The usual ward limits of 50 for adults and 75 for children lie inside it.
PROFILES: Mapping[str, Mapping[AlertKind, Rule]] = {
    "adult": {
        **_SHARED,
        AlertKind.PULSE_LOW: Rule(limit_bpm=40, delay_s=15),
        AlertKind.PULSE_HIGH: Rule(limit_bpm=150, delay_s=15),
        # An adult may leave, turn away, or breathe too calmly to be seen under a jumper.
        AlertKind.NO_BREATHING_MOTION: Rule(delay_s=30, audible=False),
        AlertKind.ABSENT: Rule(delay_s=_ABSENT_S, audible=False),
        AlertKind.NO_SIGNAL: Rule(delay_s=120, audible=False),
    },
    "child": {
        **_SHARED,
        AlertKind.PULSE_LOW: Rule(limit_bpm=52, delay_s=15),
        AlertKind.PULSE_HIGH: Rule(limit_bpm=180, delay_s=15),
        AlertKind.NO_BREATHING_MOTION: _NO_BREATHING,
        AlertKind.ABSENT: Rule(delay_s=_ABSENT_S),
        AlertKind.NO_SIGNAL: Rule(delay_s=120),
    },
    "infant": {
        **_SHARED,
        # The rate lags by 5 s and may drop out for 8 s in a steep fall; all must fit into 25 s.
        AlertKind.PULSE_LOW: Rule(limit_bpm=80, delay_s=6),
        AlertKind.PULSE_HIGH: Rule(limit_bpm=210, delay_s=15),
        AlertKind.NO_BREATHING_MOTION: _NO_BREATHING,
        AlertKind.ABSENT: Rule(delay_s=_ABSENT_S),
        AlertKind.NO_SIGNAL: Rule(delay_s=60),
    },
}
