"""A reminder to stand up. It is no alert: it makes no sound, and never leaves the machine."""

from collections.abc import Iterable

from rppg.readings import Reading, Reason, Status
from rppg.subjects import SLEEPERS

_BREAK_S = 60
"""Out of view for this long is a break. Reaching for something takes less."""
_UNKNOWN = (Reason.NO_DATA, Reason.CAMERA_RELEASED)


class BreakReminder:
    """Counts readings, which are a second apart. With no `after_min` it is never due."""

    def __init__(self, after_min: float | None = None, subject: str = "adult") -> None:
        self._after_s = 60 * after_min if after_min and subject not in SLEEPERS else None
        self._sitting_s = self._away_s = self._dismissed_s = 0

    def add(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            if reading.status is Status.ABSENT:
                self._away_s += 1
            elif reading.reason not in _UNKNOWN:  # a call is neither seen sitting nor a break
                self._sitting_s, self._away_s = self._sitting_s + 1, 0
            if self._away_s >= _BREAK_S:
                self._sitting_s = self._dismissed_s = 0

    @property
    def due(self) -> bool:
        return self._after_s is not None and self._sitting_s - self._dismissed_s >= self._after_s

    @property
    def note(self) -> str:
        return f"Sitting for {max(1, self._sitting_s // 60)} min"

    def dismiss(self) -> None:
        """Until as long again has passed."""
        if self.due:
            self._dismissed_s = self._sitting_s
