"""Lending the webcam to another program, as for a call, with no alarm and in plain sight."""

import logging
import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace

from rppg.alerts.settings import settings_for
from rppg.config import alert_settings, read_config
from rppg.readings import AlertKind, Reading, Reason, Status, Update
from rppg.settings import Settings
from rppg.subjects import SLEEPERS

log = logging.getLogger(__name__)

LONGEST_S = 2 * 3600
"""Longer than a call. A release that was forgotten must not last through a night."""
REOPENING_S = 15
"""A webcam can take seconds to open. One that takes longer than this is lost, and alarms."""
_OF_A_WATCH = (AlertKind.ABSENT, AlertKind.NO_SIGNAL, AlertKind.NO_BREATHING_MOTION)


def refusal(settings: Settings, *, webcam: bool) -> str:
    """Why this run keeps its camera; empty if it may release it."""
    alerts = alert_settings(settings, read_config(settings.config))
    rules = settings_for(settings.subject, alerts).rules
    guarded = any(rules[kind].enabled and rules[kind].audible for kind in _OF_A_WATCH)
    if settings.subject in SLEEPERS or guarded:
        return "The camera stays on while it watches over someone"
    return "" if webcam else "Only a webcam can be released"


class CameraRelease:
    """The source lets go of its device while `released` is set."""

    def __init__(self, refusal: str = "") -> None:
        self.refusal = refusal
        self.released = threading.Event()
        self._released_s = self._excused_s = 0

    def toggle(self) -> None:
        if self.refusal:
            log.warning("%s", self.refusal)
        elif self.released.is_set():
            self._excused_s = REOPENING_S
            self.released.clear()
            log.warning("Taking the camera back")
        else:
            self._released_s = 0
            self.released.set()
            log.warning(
                "%s. C takes it back, as does waiting %d hours",
                *(Reason.CAMERA_RELEASED.hint, LONGEST_S // 3600),
            )

    def explaining(self, updates: Iterable[Update]) -> Iterator[Update]:
        """The readings say why no pictures come, and so every screen and the record do."""
        for update in updates:
            if update.readings:
                yield replace(update, readings=tuple(map(self._explain, update.readings)))
            else:
                yield update

    def _explain(self, reading: Reading) -> Reading:
        if self.released.is_set():
            self._released_s += 1
            if self._released_s >= LONGEST_S:
                self.toggle()
            return Reading(
                time_s=reading.time_s, status=Status.NO_SIGNAL, reason=Reason.CAMERA_RELEASED
            )
        excused, self._excused_s = self._excused_s > 0, max(0, self._excused_s - 1)
        if excused and reading.reason is Reason.NO_DATA:
            return Reading(time_s=reading.time_s, status=Status.ACQUIRING, reason=Reason.WARMING_UP)
        return reading
