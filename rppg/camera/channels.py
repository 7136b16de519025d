"""Lays the numbers from each frame out as the channels of a waveform, and back."""

from collections import deque
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rppg.arrays import Floats
from rppg.camera.method import DARKEST_LEVEL

if TYPE_CHECKING:
    from rppg.skin.samples import Sighting

STEADY_KEYFRAMES = 0.1
"""Key frames whose spacing varies by less than this share make a rhythm."""
SLOWEST_KEYFRAMES_S = 2.5
"""Rarer key frames are single jumps, not a rhythm."""
FASTEST_LINE_BPM = 260
KEYSTEP = 0


@dataclass(frozen=True, slots=True)
class Parts:
    """Views of (samples, channels) values by what they measure."""

    cells: Floats
    """(samples, cells, 3) absorbance."""
    surround: Floats
    """(samples, patches, 3) absorbance."""
    position: Floats
    """(samples, 2) pixels."""


class FaceChannels:
    """The channels of one unbroken track of a face, and what else is known about it."""

    def __init__(self, first: "Sighting") -> None:
        self.latest = first
        self._keyframes_s: deque[float] = deque(maxlen=4)
        self._last = None; self._off = 0

    def row(self, time_s: float, sighting: "Sighting", *, keyframe: bool) -> Floats:
        """The channels' values in one frame."""
        self.latest = sighting
        if keyframe:
            self._keyframes_s.append(time_s)
        levels = np.concatenate([sighting.cells_rgb, sighting.surround_rgb], axis=None)
        absorbance = -np.log(np.maximum(levels, DARKEST_LEVEL))
        if KEYSTEP and keyframe and self._last is not None: self._off = self._off + absorbance - self._last
        self._last = absorbance
        return np.concatenate([absorbance - self._off, sighting.centroid_px])

    def parts(self, values: Floats) -> Parts:
        """Split rows laid out as `row` does. Writing to the parts writes to `values`."""
        colours = values[:, :-2].reshape(len(values), -1, 3)
        cells = len(self.latest.cell_skin_px)
        return Parts(colours[:, :cells], colours[:, cells:], values[:, -2:])

    def codec_lines_bpm(self) -> tuple[float, ...]:
        """The rates at which regular key frames put lines into the spectrum."""
        spans_s = np.diff(self._keyframes_s)
        if KEYSTEP==1 or not len(spans_s) or spans_s.max() > SLOWEST_KEYFRAMES_S:
            return ()
        if np.ptp(spans_s) > STEADY_KEYFRAMES * spans_s.mean():
            return ()
        bpm = 60 / float(spans_s.mean())
        return tuple(bpm * harmonic for harmonic in range(1, int(FASTEST_LINE_BPM / bpm) + 1))
