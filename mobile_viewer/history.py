"""What the viewer has collected, in bounded memory."""

from collections import deque
from dataclasses import dataclass, field

from mobile_viewer.view import Trend
from rppg.link.wire import Details, Vitals
from rppg.readings import Motion, Status

MAX_RECORDS = 16 * 3600
"""At one a second, longer than an infant's night."""
SPANS_S = (300, 3600, 12 * 3600)
SLICES = 100
"""Three seconds each in the shortest span, so that a late reading leaves no hole."""

# A slice shows the most notable thing in it: a short absence must not be averaged away.
_NOTABILITY = (None, Motion.STATIONARY, Motion.MILD, Motion.STRONG, Motion.ABSENT)


@dataclass(frozen=True, slots=True)
class Record:
    """A reading, and when it arrived."""

    received_s: float
    reading: Vitals
    rate_only: bool = False
    details: Details = field(default_factory=Details)


@dataclass(slots=True)
class _Mean:
    total: float = 0.0
    count: int = 0

    def add(self, rate: float | None) -> None:
        if rate is not None:
            self.total, self.count = self.total + rate, self.count + 1

    @property
    def value(self) -> float | None:
        return self.total / self.count if self.count else None


@dataclass(slots=True)
class _Slice:
    bpm: _Mean = field(default_factory=_Mean)
    breaths_per_min: _Mean = field(default_factory=_Mean)
    motion: Motion | None = None


class History:
    """Every reading for export, and running summaries so that drawing a night costs little."""

    def __init__(self) -> None:
        self.records: deque[Record] = deque(maxlen=MAX_RECORDS)
        self._slices: dict[int, dict[int, _Slice]] = {span_s: {} for span_s in SPANS_S}

    def add(self, record: Record) -> None:
        self.records.append(record)
        reading = record.reading
        for span_s, slices in self._slices.items():
            piece = slices.setdefault(_index(record.received_s, span_s), _Slice())
            piece.motion = max(piece.motion, reading.motion, key=_NOTABILITY.index)
            piece.bpm.add(reading.bpm if reading.status is Status.MEASURING else None)
            piece.breaths_per_min.add(reading.breaths_per_min)
            if len(slices) > SLICES:
                del slices[next(iter(slices))]

    def trends(self, now_s: float) -> tuple[Trend, ...]:
        return tuple(self._trend(span_s, now_s) for span_s in SPANS_S)

    def _trend(self, span_s: int, now_s: float) -> Trend:
        first, empty = _index(now_s, span_s) - SLICES + 1, _Slice()
        pieces = [self._slices[span_s].get(first + step, empty) for step in range(SLICES)]
        return Trend(
            span_s,
            tuple(piece.bpm.value for piece in pieces),
            tuple(piece.motion for piece in pieces),
            tuple(piece.breaths_per_min.value for piece in pieces),
        )


def _index(time_s: float, span_s: int) -> int:
    return int(time_s * SLICES // span_s)
