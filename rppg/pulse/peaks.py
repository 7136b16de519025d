"""Peak detection with an adaptive threshold, timed between samples."""

import math
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled

THRESHOLD_SHARE = 0.6
"""A beat must reach this share of the one before; the dicrotic wave does not."""
THRESHOLD_DECAY = 2.0
"""The threshold falls by 1/e in this many refractory times, so a fading pulse is followed."""

_OLDER, _OLD, _TROUGH, _PEAK_S, _PEAK, _RISE, _LAST_S, _LAST = range(8)


@dataclass(frozen=True, slots=True)
class Peak:
    """A crest of the wave, and its height above the trough before it."""

    time_s: float
    rise: float


@compiled
def _scan(times: Floats, wave: Floats, step_s: float, refractory_s: float, state: Floats) -> Floats:
    found = np.empty((len(wave), 2))
    count = 0
    for n in range(len(wave)):
        older, old, new = state[_OLDER], state[_OLD], wave[n]
        state[_TROUGH] = min(state[_TROUGH], old)
        if older < old >= new:
            shift = 0.5 * (older - new) / (older - 2 * old + new)  # vertex of the parabola
            time_s = times[n] + (shift - 1) * step_s
            height = old - 0.25 * (older - new) * shift
            age = (time_s - state[_LAST_S]) / refractory_s
            threshold = THRESHOLD_SHARE * state[_LAST] * math.exp(-age / THRESHOLD_DECAY)
            if height > max(threshold, state[_PEAK]):
                base = state[_TROUGH]
                if state[_PEAK] > 0:  # a higher crest of the same beat
                    base = min(base, state[_PEAK] - state[_RISE])
                state[_PEAK_S], state[_PEAK], state[_RISE] = time_s, height, height - base
                state[_TROUGH] = old
        if state[_PEAK] > 0 and times[n] - state[_PEAK_S] >= refractory_s:
            found[count, 0], found[count, 1] = state[_PEAK_S], state[_RISE]
            count += 1
            state[_LAST_S], state[_LAST], state[_PEAK] = state[_PEAK_S], state[_PEAK], 0.0
        state[_OLDER], state[_OLD] = old, new
    return found[:count]


class PeakDetector:
    """Finds the crests of a zero-mean wave. Of two within the refractory time, the higher wins."""

    def __init__(self, rate_hz: float) -> None:
        self._step_s = 1 / rate_hz
        self._state = np.zeros(8)
        self._state[_LAST_S] = -math.inf
        self.push(np.empty(0), np.empty(0), 1.0)  # compile now, not mid-stream

    def push(self, times_s: Floats, wave: Floats, refractory_s: float) -> list[Peak]:
        """Give the peaks that the new samples confirm, each a refractory time after it passed."""
        found = _scan(times_s, wave, self._step_s, refractory_s, self._state)
        return [Peak(time_s, rise) for time_s, rise in found.tolist()]
