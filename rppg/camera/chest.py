"""Watches the chest of whoever the skin stage follows."""

from rppg.arrays import Image
from rppg.motion.body import BodyFlow, Place
from rppg.motion.breathing import GRID_HZ, Breathing, BreathingEstimator
from rppg.skin.samples import Sighting

MOVED_WIDTHS = 0.25
"""A face that has moved this far has taken the chest out of its blocks."""
LONGEST_GAP_S = 1.0
SAME_RATE = 0.06
"""Movement this close to the pulse rate is the heartbeat."""


class ChestWatch:
    """Starts afresh whenever the subject moves: the new position may hide their breathing."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """Forget the position and the breathing seen in it."""
        self._flow: BodyFlow | None = None
        self._estimator = BreathingEstimator()
        self._looked_s = 0.0
        self._keyframe = False

    def push(self, time_s: float, image: Image, sighting: Sighting, *, keyframe: bool) -> None:
        """Take a frame in which the subject is at rest."""
        self._keyframe |= keyframe
        if self._flow and time_s - self._looked_s < 0.75 / GRID_HZ:
            return
        place = Place(complex(*sighting.centroid_px), complex(*sighting.down_px))
        if self._flow is None or not self._continues(self._flow, time_s, image, place):
            self.restart()
            self._flow = BodyFlow(place, image.shape)
        steps = self._flow.steps(image)
        # At a key frame the codec redraws every edge, in a rhythm that would pass for breathing.
        self._estimator.push(time_s, steps * (not self._keyframe))
        self._looked_s, self._keyframe = time_s, False

    def estimate(self, pulse_bpm: float | None) -> Breathing:
        """Call once a second."""
        found = self._estimator.estimate()
        if found.per_min and pulse_bpm and abs(found.per_min / pulse_bpm - 1) < SAME_RATE:
            return Breathing()
        return found

    def _continues(self, flow: BodyFlow, time_s: float, image: Image, place: Place) -> bool:
        moved = abs(place.face - flow.place.face) / abs(flow.place.down)
        in_time = time_s - self._looked_s < LONGEST_GAP_S
        return in_time and moved < MOVED_WIDTHS and image.shape == flow.shape
