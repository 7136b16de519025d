"""What a trend shows, and on which scale, in the window and on the phone. Standard library only."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rppg.readings import Limits

_STEP = 10
"""The ends of a scale are multiples of this, so they seldom move and noise stays small."""
_PULSE_SHARE = 0.25
"""A pulse that is seen less often than this, beside breathing, makes dots and no trend."""


@dataclass(frozen=True, slots=True)
class Scale:
    low: float
    high: float
    limits: tuple[float, ...]
    """Those that lie on it."""

    def share(self, rate: float) -> float:
        """0 at the bottom and 1 at the top."""
        return (rate - self.low) / (self.high - self.low)

    def marks(self, apart: float) -> list[float]:
        """The limits, and each end whose label is at least this share away from theirs."""
        room = apart * (self.high - self.low)
        ends = (self.low, self.high)
        return [*self.limits, *(e for e in ends if all(abs(e - x) >= room for x in self.limits))]


def scale_for(rates: Sequence[float], limits: Limits | None, *, reach: float = math.inf) -> Scale:
    """Holds the rates, and each limit that they pass or come within `reach` of."""
    least, most = min(rates), max(rates)
    near = []
    if limits and limits.low_bpm and least - limits.low_bpm <= reach:
        near.append(limits.low_bpm)
    if limits and limits.high_bpm and limits.high_bpm - most <= reach:
        near.append(limits.high_bpm)
    low = max(0, _STEP * math.floor(least / _STEP - 0.3))
    high = _STEP * math.ceil(most / _STEP + 0.3)
    return Scale(min((low, *near)), max((high, *near)), tuple(near))


def shows_breathing(
    bpm: Sequence[float | None], breaths: Sequence[float | None], *, bpm_now: float | None
) -> bool:
    """Whether breathing takes the trend. A pulse that is there now always keeps it."""
    pulses, breathed = (sum(rate is not None for rate in rates) for rates in (bpm, breaths))
    return bpm_now is None and pulses < _PULSE_SHARE * breathed
