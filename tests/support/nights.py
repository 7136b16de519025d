"""What a camera reads in a cot, second by second, and a night played through the alert rules."""

from dataclasses import replace

from rppg import AlertEngine, Motion, Presence, Reading, Reason, Status, Update

FACE = Reading(
    time_s=0,
    status=Status.NO_SIGNAL,
    motion=Motion.STATIONARY,
    reason=Reason.WEAK_PULSE,
    breaths_per_min=38.0,
    breathing_motion=True,
    presence=Presence.FACE,
)
PULSE = replace(FACE, status=Status.MEASURING, bpm=128.0, quality=0.9, reason=None)
BODY = replace(FACE, reason=Reason.NO_FACE, presence=Presence.BODY)
TURNED = replace(BODY, reason=Reason.TURNED_AWAY)
TURNING = replace(BODY, motion=Motion.STRONG, breaths_per_min=None, breathing_motion=None)
STILL = replace(BODY, breaths_per_min=None, breathing_motion=False)
BLIND = replace(FACE, breaths_per_min=None, breathing_motion=None)
EMPTY = Reading(
    time_s=0,
    status=Status.ABSENT,
    motion=Motion.ABSENT,
    reason=Reason.NO_SUBJECT,
    presence=Presence.NONE,
)
LOST = Reading(time_s=0, status=Status.NO_SIGNAL, reason=Reason.NO_DATA)


class Night:
    """Each of `outlets` is called with every update."""

    def __init__(self, *outlets, subject="infant", **settings):
        self.engine = AlertEngine(subject=subject, settings=settings)
        self.outlets = list(outlets)
        self.time_s = 0
        self.alerts = {}

    def play(self, *stretches):
        """Takes (reading, seconds) pairs, and gives the second at which each kind first sounded."""
        began_s, first = self.time_s, {}
        for reading in (reading for reading, seconds in stretches for _ in range(seconds)):
            self.time_s += 1
            update = self.engine.push(Update(readings=(replace(reading, time_s=self.time_s),)))
            self.alerts = {alert.kind: alert for alert in update.alerts}
            first = dict.fromkeys(update.sounding[0], self.time_s - began_s) | first
            for send in self.outlets:
                send(update)
        return first

    @property
    def sounding(self):
        return [kind for kind, alert in self.alerts.items() if alert.sounding]
