"""Lays the numbers from each frame out as the channels of a waveform, and back."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rppg.arrays import Floats
from rppg.camera.method import absorbance

if TYPE_CHECKING:
    from rppg.skin.samples import Sighting

STEADY_KEYFRAMES = 0.1
"""Key frames whose spacing varies by less than this share make a rhythm."""
SLOWEST_KEYFRAMES_S = 2.5
"""Rarer key frames are single jumps, not a rhythm."""


@dataclass(frozen=True, slots=True)
class Parts:
    """Views of (samples, channels) values by what they measure."""

    cells: Floats
    """(samples, cells, 3) absorbance."""
    surround: Floats
    """(samples, patches, 3) absorbance."""
    pose: Floats
    """(samples, 4) pixels: the position, then the line from brow to chin."""


class FaceChannels:
    """The channels of one unbroken track of a face, and what else is known about it."""

    def __init__(self, first: "Sighting") -> None:
        self.latest = first
        self._keyframes_s: deque[float] = deque(maxlen=4)

    def note(self, time_s: float, sighting: "Sighting", *, keyframe: bool) -> None:
        """Take what one frame says apart from the channels' values."""
        self.latest = sighting
        if keyframe:
            self._keyframes_s.append(time_s)

    def rows(self, sightings: Sequence["Sighting"]) -> Floats:
        """The channels' values in these frames."""
        colours = [part for s in sightings for part in (s.cells_rgb, s.surround_rgb)]
        levels = np.concatenate(colours).reshape(len(sightings), -1)
        values = np.empty((len(levels), levels.shape[1] + 4))
        values[:, :-4] = absorbance(levels)
        values[:, -4:] = [(*s.centroid_px, *s.down_px) for s in sightings]
        return values

    def parts(self, values: Floats) -> Parts:
        """Split rows laid out as `rows` does. Writing to the parts writes to `values`."""
        colours = values[:, :-4].reshape(len(values), -1, 3)
        cells = len(self.latest.cell_skin_px)
        return Parts(colours[:, :cells], colours[:, cells:], values[:, -4:])

    def keyframes_per_min(self) -> float | None:
        """The rate of the key frames, if they are regular enough to pass for a pulse."""
        if len(self._keyframes_s) < 2:
            return None
        spans_s = np.diff(self._keyframes_s)
        if spans_s.max() > SLOWEST_KEYFRAMES_S:
            return None
        if np.ptp(spans_s) > STEADY_KEYFRAMES * spans_s.mean():
            return None
        return 60 / float(spans_s.mean())
