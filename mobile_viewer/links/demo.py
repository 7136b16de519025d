"""A scripted monitor, so that the app can be seen with no hardware. Nothing here is measured."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from itertools import count

from mobile_viewer.links import Listener, Send, Transport
from mobile_viewer.view import Device, Found, Route
from rppg.link import wire
from rppg.readings import AlertKind, Limits, Motion, Presence, Reason, Status

DEVICE = Device(Route.DEMO, "demo", "Demo")
TICKS_PER_S = 5

_CALM = (Status.MEASURING, Motion.STATIONARY, None)
_SCENES = (
    (2, (Status.ACQUIRING, Motion.STATIONARY, Reason.WARMING_UP)),
    (22, _CALM),
    (6, (Status.MEASURING, Motion.MILD, None)),
    (5, (Status.HELD, Motion.STRONG, Reason.MOVING)),
    (15, _CALM),
    (15, (Status.ABSENT, Motion.ABSENT, Reason.NO_SUBJECT)),
    (4, (Status.ACQUIRING, Motion.STATIONARY, Reason.WARMING_UP)),
    (60, _CALM),
    (30, (Status.NO_SIGNAL, Motion.STATIONARY, Reason.TURNED_AWAY)),
    (20, _CALM),
)
_SECONDS = [scene for span_s, scene in _SCENES for _ in range(span_s)]
_ALERT_AFTER_S = 5
_PAUSE_S = 60
_PROFILE = wire.Profile(
    subject="infant", limits=Limits(low_bpm=80, high_bpm=210, no_breathing_s=15)
)
_PRESENCES = {Status.ABSENT: Presence.NONE, Status.NO_SIGNAL: Presence.BODY}


class DemoMonitor:
    """An infant who sleeps, stirs, is out of view for a while, and turns away."""

    def __init__(self) -> None:
        self.acknowledged = False
        self.pause_left_s = 0
        self._absent_s = 0
        self._phase = 0.0

    def messages(self, tick: int) -> list[wire.Message]:
        time_s, part = divmod(tick, TICKS_PER_S)
        status, motion, reason = _SECONDS[time_s % len(_SECONDS)]
        bpm = 118 + 5 * math.sin(time_s / 23) + 2 * math.sin(time_s / 7.3)
        wave = self._wave(tick, bpm)
        if part:
            return [wave]
        calm = motion is Motion.STATIONARY and reason is None
        breathing = calm or reason is Reason.TURNED_AWAY
        vitals = wire.Vitals(
            time_s=time_s,
            status=status,
            bpm=bpm if status in wire.WITH_RATE else None,
            quality=0.93 + 0.04 * math.sin(time_s / 3) if calm else 0.6 * (reason is None),
            motion=motion,
            reason=reason,
            breaths_per_min=32 + 2 * math.sin(time_s / 17) if breathing else None,
            synthetic=True,
        )
        self.pause_left_s = max(0, self.pause_left_s - 1)
        details = wire.Details(
            presence=_PRESENCES.get(status, Presence.FACE),
            breathing_motion=breathing or None,
            subject="infant",
            can_pause=True,
            pause_left_s=self.pause_left_s,
        )
        return [details, vitals, self._alerts(absent=status is Status.ABSENT), _PROFILE, wave]

    def _wave(self, tick: int, bpm: float) -> wire.Wave:
        size, samples = wire.WAVE_RATE_HZ // TICKS_PER_S, []
        for _ in range(size):
            self._phase += math.tau * bpm / 60 / wire.WAVE_RATE_HZ
            beat = math.sin(self._phase) + 0.25 * math.sin(2 * self._phase)
            samples.append(round(beat * (90 + 14 * math.sin(self._phase / 3.7))))
        return wire.Wave(index=tick * size % wire.WAVE_INDEXES, samples=tuple(samples))

    def _alerts(self, *, absent: bool) -> wire.Alerts:
        self._absent_s = self._absent_s + 1 if absent and not self.pause_left_s else 0
        if self.pause_left_s:
            code, age_s = wire.ALERT_CODES[AlertKind.PAUSED], _PAUSE_S - self.pause_left_s
            paused = wire.RaisedAlert(code=code, age_s=age_s, audible=False)
            return wire.Alerts(revision=3, alerts=(paused,))
        if self._absent_s < _ALERT_AFTER_S:
            self.acknowledged = False
            return wire.Alerts()
        alert = wire.RaisedAlert(
            code=wire.ALERT_CODES[AlertKind.ABSENT],
            age_s=self._absent_s - _ALERT_AFTER_S,
            acknowledged=self.acknowledged,
        )
        return wire.Alerts(revision=1 + self.acknowledged, alerts=(alert,))


@asynccontextmanager
async def _connect(device: Device, listener: Listener) -> AsyncIterator[Send]:
    monitor = DemoMonitor()

    async def play() -> None:
        for tick in count():
            for message in monitor.messages(tick):
                listener.take(message)
            await asyncio.sleep(1 / TICKS_PER_S)

    async def send(message: wire.Message) -> None:
        if isinstance(message, wire.Pause):
            monitor.pause_left_s = _PAUSE_S * message.paused
        else:
            monitor.acknowledged = True

    playing = asyncio.create_task(play())
    try:
        yield send
    finally:
        playing.cancel()


async def _scan() -> list[Found]:
    return [Found(DEVICE, "A synthetic infant: no hardware needed")]


TRANSPORT = Transport(_connect, _scan)
