"""Turns estimates into readings: shown, held, or withheld with a reason."""

from rppg.pulse.core import Estimate
from rppg.pulse.tracker import AGREEMENT
from rppg.readings import Motion, Reading, Reason, Status

HOLD_S = 10
"""How long the last good rate stands while movement prevents a new one."""
WARY_HOLD_S = 3
SURE_QUALITY = 0.9
"""Where only lack of evidence ends measurement, the last rates rested on memory, and are often
stale. So the hold is short, and counts from the last rate of this quality."""

_STATUS_FOR = {
    Reason.WARMING_UP: Status.ACQUIRING,
    Reason.NO_SUBJECT: Status.ABSENT,
    Reason.NOT_WORN: Status.ABSENT,
}


class Gate:
    """Only movement earns a hold. A pulse that fades in a still subject must not be covered up."""

    def __init__(self, *, wary: bool = False) -> None:
        """A `wary` gate holds briefly, and not once the estimate has left the rate."""
        self._wary = wary
        self._hold_s = WARY_HOLD_S if wary else HOLD_S
        self._good: tuple[float, float] | None = None

    def reading(self, time_s: float, estimate: Estimate, motion: Motion | None) -> Reading:
        """The reading for this second."""
        bpm = None
        if self._wary and self._good and _differs(estimate.bpm, self._good[1]):
            self._good = None
        if estimate.doubt is None and estimate.bpm is not None:
            status, bpm = Status.MEASURING, estimate.bpm
            if not self._wary or estimate.quality >= SURE_QUALITY:
                self._good = (time_s, bpm)
        elif (
            estimate.doubt is Reason.MOVING
            and self._good
            and time_s - self._good[0] <= self._hold_s
        ):
            status, bpm = Status.HELD, self._good[1]
        else:
            status = _STATUS_FOR.get(estimate.doubt or Reason.WEAK_PULSE, Status.NO_SIGNAL)
            if status is Status.ABSENT:  # whoever comes next may be someone else
                self._good = None
        return Reading(
            time_s=time_s,
            status=status,
            bpm=bpm,
            quality=estimate.quality,
            estimate_bpm=estimate.bpm,
            motion=motion,
            reason=estimate.doubt,
        )


def _differs(bpm: float | None, held_bpm: float) -> bool:
    return bpm is not None and abs(bpm / held_bpm - 1) > AGREEMENT
