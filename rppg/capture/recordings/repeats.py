"""Noticing a video whose frame rate was made up by repeating a slow camera's pictures.

Counted as samples, the repeats would hide that a fast pulse can pass for a slow one.
"""

import logging
import math
from collections.abc import Generator, Iterable

import numpy as np

from rppg.arrays import Image
from rppg.capture.frames import Frame

log = logging.getLogger(__name__)

_SPACING_S = (0.125, 0.6)
"""Between new pictures. From 8 a second, repeats do no harm; under 2, the room is merely still."""
_REFINING_SHARE = 0.7
"""An encoder goes on refining a repeated picture, in fewer pixels than the new one changed..."""
_CONTRAST = 8
"""...and has all but stopped by the time of the next."""
_SURE, _SUREST = 2, 4
"""New pictures in such a rhythm. One alone may be a jerk; one that is out of step ends nothing."""
_GRID_ROWS = 24


def without_repeats(frames: Iterable[Frame], name: str) -> Generator[Frame, None, None]:
    finder = _RepeatFinder()
    kept = skipped = 0
    for frame in frames:
        if finder.is_repeat(frame):
            skipped += 1
        else:
            kept += 1
            yield frame
    if skipped > kept:
        log.warning(
            "%s: %d of %d frames only repeat a picture, and were skipped",
            *(name, skipped, skipped + kept),
        )


class _RepeatFinder:
    """Finds new pictures that stand alone between runs of frames that barely change."""

    def __init__(self) -> None:
        self._grid: Image | None = None
        self._changed = self._new_changed = 0
        self._new_s = -math.inf
        self._rhythm = 0

    def is_repeat(self, frame: Frame) -> bool:
        """Call once for each frame."""
        changed = self._count_changes(frame.image)
        if frame.keyframe:  # it changes everywhere, whether it is new or not
            return False
        before, self._changed = self._changed, changed
        since_s = frame.time_s - self._new_s
        shortest_s, longest_s = _SPACING_S
        if changed < _REFINING_SHARE * self._new_changed and since_s <= longest_s:
            return self._rhythm >= _SURE
        in_step = shortest_s < since_s <= longest_s and changed > before * _CONTRAST
        self._rhythm = min(self._rhythm + 1, _SUREST) if in_step else max(self._rhythm - _SURE, 0)
        self._new_s, self._new_changed = frame.time_s, changed
        return False

    def _count_changes(self, image: Image) -> int:
        step = max(len(image) // _GRID_ROWS, 1)
        before, self._grid = self._grid, image[::step, ::step, 1].copy()
        if before is None or before.shape != self._grid.shape:
            return self._grid.size
        return int(np.count_nonzero(before != self._grid))
