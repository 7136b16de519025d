"""The default method: every colour and every part of the face, through the rate core."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rppg.camera.channels import FaceChannels
from rppg.camera.face import FaceAnalyser
from rppg.camera.method import absorbance
from rppg.camera.trace import TraceAnalyser
from rppg.pulse.core import Estimate, RateCore
from rppg.pulse.tuning import AT_REST, Tuning
from rppg.readings import Motion, Reason, Update
from rppg.subjects import Subject

if TYPE_CHECKING:
    from rppg.skin.samples import Sighting

FACE = Tuning(snr_knee=20.0, tolerance=0.08, return_above=0.9)
"""By day a face's lines are checked against the colour of blood, the room, the movement and the
grain, so they prove more. Belief then fades more slowly, and a lapsed rate needs more to return."""
SETTLING_S = 5
"""After movement, the window needs this long to fill with still frames again."""


class AutoMethod:
    """Measures through any movement for as long as the evidence holds."""

    def __init__(self, subject: Subject, *, night: bool) -> None:
        self._night = night
        self._subject = subject
        self._core = RateCore.of(subject, TraceAnalyser(night=night))
        self._channels: FaceChannels | None = None
        self._face: FaceAnalyser | None = None
        self._times_s: list[float] = []
        self._sightings: list[Sighting] = []
        self._levels: list[tuple[float, ...]] = []
        self._moved_s = -np.inf

    def add_sighting(self, time_s: float, sighting: "Sighting", *, keyframe: bool) -> None:
        """Take the skin of one frame."""
        if self._channels is None or sighting.track != self._channels.latest.track:
            self._times_s, self._sightings = [], []
            self._channels = FaceChannels(sighting)
            self._face = FaceAnalyser(self._channels, night=self._night)
            self._core = RateCore.of(self._subject, self._face, AT_REST if self._night else FACE)
        self._times_s.append(time_s)
        self._sightings.append(sighting)
        self._channels.note(time_s, sighting, keyframe=keyframe)

    def add_levels(self, time_s: float, levels: tuple[float, ...]) -> None:
        """Take one row of a colour trace."""
        self._times_s.append(time_s)
        self._levels.append(levels)

    def process(self) -> Update:
        """Give the beats and the wave in the samples added since the last call."""
        if not self._times_s:
            return Update()
        times_s, channels = np.array(self._times_s), self._channels
        rows = channels.rows(self._sightings) if channels else absorbance(np.array(self._levels))
        self._times_s, self._sightings, self._levels = [], [], []
        return self._core.push(times_s, rows)

    def estimate(self, time_s: float, motion: Motion | None) -> Estimate:
        """Judge the rate at a whole second."""
        estimate = self._core.estimate(time_s)
        if motion in (Motion.MILD, Motion.STRONG):
            self._moved_s = time_s
        if estimate.doubt not in (Reason.WEAK_PULSE, Reason.WARMING_UP):
            return estimate
        if time_s - self._moved_s <= SETTLING_S:
            return replace(estimate, doubt=Reason.MOVING)
        if estimate.doubt is Reason.WEAK_PULSE and self._face and self._face.flickers:
            return replace(estimate, doubt=Reason.FLICKER)
        return estimate
