"""What a plot shows besides the rates: the reasons for gaps, and a strip of the wave."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from rppg import words
from rppg.readings import Reading, Reason, Status, WavePoint
from rppg.results.spans import Span

STRIP_S = 10
_WAVE_LAG_S = 5  # the wave and the readings arrive up to this far apart
_MOST_SPANS = 2000  # of one cause: more than the picture has pixels across


def cause(reading: Reading, subject: str = "adult") -> str:
    """Why it has no fresh rate, in words."""
    if isinstance(reading.reason, Reason):
        return words.cause(reading.reason, subject)
    return (reading.reason or reading.status).replace("_", " ").capitalize()


class Gaps:
    """Every second without a fresh rate, by cause. None is lost when a long run is thinned."""

    def __init__(self) -> None:
        self.lanes: dict[str, list[Span]] = {}
        self._bridge_s = 0.5

    def add(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            if reading.status is Status.MEASURING:
                continue
            name = cause(reading)
            lane = self.lanes.setdefault(name, [])
            self._append(lane, Span(reading.time_s - 1, reading.time_s, name))
            if len(lane) > _MOST_SPANS:
                self._bridge_s *= 2
                self.lanes[name] = []
                for span in lane:
                    self._append(self.lanes[name], span)

    def _append(self, lane: list[Span], span: Span) -> None:
        if lane and span.start_s - lane[-1].end_s <= self._bridge_s:
            span = Span(lane.pop().start_s, span.end_s, span.label)
        lane.append(span)


class Strip:
    """The last stretch of the wave that was measured throughout: not the best, and never noise."""

    def __init__(self) -> None:
        self.points: Sequence[WavePoint] = ()
        self._latest: Sequence[WavePoint] = ()
        self._measured_s = 0

    def add(self, readings: Sequence[Reading], wave: Sequence[WavePoint]) -> None:
        if wave:
            self._latest = [*self._latest, *wave] if self._latest else wave
        end_s = None
        for reading in readings:
            self._measured_s = self._measured_s + 1 if reading.status is Status.MEASURING else 0
            end_s = reading.time_s if self._measured_s >= STRIP_S else end_s
        if end_s is not None:
            self.points = self._latest[self._after(end_s - STRIP_S) : self._after(end_s)]
        if readings:
            self._latest = self._latest[self._after(readings[-1].time_s - STRIP_S - _WAVE_LAG_S) :]

    def _after(self, time_s: float) -> int:
        return bisect_right(self._latest, time_s, key=lambda point: point.time_s)
