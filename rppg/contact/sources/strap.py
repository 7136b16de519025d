"""Readings and beats from a strap, which sends its own rate and intervals but no waveform."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

from rppg.readings import Beat, Reading, Reason, Status, Update

PLAUSIBLE_BPM = (25, 250)
WINDOW_S = 8.0
HOLD_S = 10.0
STALE_S = 3.0
"""Straps report about once a second."""
FIRST_REPORTS = 3
BEATLESS_S = 5.0
"""Two beats at the slowest rate. A strap that loses the heart repeats its last rate, beatless."""
AGREEMENT = 0.2
"""A strap smooths its rate, so in a sprint it may trail its own intervals by this much."""
SLIP_S = 1.5
"""Intervals that add up to more or less than the time passed, by this much, have missed a beat."""
UNCHECKED_QUALITY = 0.5
"""With no intervals there is only the strap's word."""


@dataclass(frozen=True, slots=True)
class _Report:
    time_s: float
    bpm: int
    intervals_s: tuple[float, ...]


class StrapMonitor:
    """Shows the strap's rate only while it is fresh, on the skin and backed by its beats."""

    def __init__(self) -> None:
        self._origin_s: float | None = None
        self._second = 1
        self._reports: deque[_Report] = deque(maxlen=256)
        self._heard_s = -math.inf
        self._fault: Reason | None = None
        self._beat_s = -math.inf
        self._chained = False
        self._intervals_heard_s: float | None = None
        self._shown: tuple[float, float] | None = None

    def push(
        self, time_s: float, bpm: int | None, intervals_s: Sequence[float], contact: bool | None
    ) -> Update:
        readings = self.push_gap(time_s).readings
        now_s = time_s - (self._origin_s or 0.0)
        self._chained &= now_s - self._heard_s <= STALE_S
        self._heard_s = now_s
        if contact is False or bpm is None or not _plausible(bpm):
            self._fault = Reason.NOT_WORN if contact is False else Reason.POOR_CONTACT
            self._reports.clear()
            self._chained = False
            return Update(readings=readings)
        self._fault = None
        self._reports.append(_Report(now_s, bpm, tuple(intervals_s)))
        if intervals_s:
            self._intervals_heard_s = now_s
        return Update(readings=readings, beats=self._beats(now_s, bpm, intervals_s))

    def push_gap(self, time_s: float) -> Update:
        if self._origin_s is None:
            self._origin_s = time_s
        seconds = range(self._second, math.floor(time_s - self._origin_s) + 1)
        self._second += len(seconds)
        return Update(readings=tuple(self._read(float(second)) for second in seconds))

    def _beats(self, now_s: float, bpm: int, intervals_s: Sequence[float]) -> tuple[Beat, ...]:
        """Intervals are exact; a beat's time is known only to within a report."""
        if not intervals_s:
            return ()
        time_s = now_s - sum(intervals_s)
        if self._chained and -SLIP_S < time_s - self._beat_s < SLIP_S + 60 / bpm:
            time_s = self._beat_s
        else:
            self._chained = False
        beats = []
        for interval_s in intervals_s:
            time_s += interval_s
            real = interval_s > 0 and _plausible(60 / interval_s)
            if real and time_s > max(self._beat_s, 0):
                known_s = interval_s if self._chained else None
                quality = max(1 - abs(interval_s * bpm / 60 - 1), 0.0)
                beats.append(
                    Beat(time_s=time_s, interval_s=known_s, amplitude=None, quality=quality)
                )
                self._beat_s = time_s
            self._chained = self._beat_s == time_s
        return tuple(beats)

    def _read(self, time_s: float) -> Reading:
        recent = [report for report in self._reports if time_s - report.time_s <= WINDOW_S]
        bpm = fmean(report.bpm for report in recent) if recent else None
        quality = self._quality(time_s, recent)
        reason = self._doubt(time_s, len(recent), quality)
        if reason is None and bpm:
            self._shown = (time_s, bpm)
            return Reading(
                time_s=time_s, status=Status.MEASURING, bpm=bpm, quality=quality, estimate_bpm=bpm
            )
        if reason is Reason.NOT_WORN:
            self._shown = None
        held = self._shown[1] if self._shown and time_s - self._shown[0] <= HOLD_S else None
        statuses = {Reason.NOT_WORN: Status.ABSENT, Reason.WARMING_UP: Status.ACQUIRING, None: None}
        status = Status.HELD if held else statuses.get(reason) or Status.NO_SIGNAL
        return Reading(time_s=time_s, status=status, bpm=held, estimate_bpm=bpm, reason=reason)

    def _doubt(self, time_s: float, reports: int, quality: float) -> Reason | None:
        if time_s - self._heard_s > STALE_S:
            return Reason.NO_DATA
        if self._fault:
            return self._fault
        if reports < FIRST_REPORTS:
            return Reason.WARMING_UP
        return None if quality else Reason.POOR_CONTACT

    def _quality(self, time_s: float, recent: Sequence[_Report]) -> float:
        """The share of intervals that bear the rate out; 0 when on the whole they do not."""
        if self._intervals_heard_s is None:
            return UNCHECKED_QUALITY
        errors = [each * report.bpm / 60 - 1 for report in recent for each in report.intervals_s]
        if time_s - self._intervals_heard_s > BEATLESS_S or not errors:
            return 0.0
        if abs(median(errors)) > AGREEMENT:
            return 0.0
        return fmean(abs(error) <= AGREEMENT for error in errors)


def _plausible(bpm: float) -> bool:
    return PLAUSIBLE_BPM[0] <= bpm <= PLAUSIBLE_BPM[1]
