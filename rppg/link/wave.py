"""Fits a pulse wave of any rate and size to `Wave` messages."""

import math
from collections.abc import Iterator, Sequence

from rppg.link.wire import WAVE_INDEXES, WAVE_PEAK, WAVE_RATE_HZ, Wave
from rppg.readings import WavePoint

_SAMPLES_PER_MESSAGE = 5  # five messages a second: smooth to watch, and light on the radio
_MAX_GAP_S = 0.5  # across more, a line would draw a wave that was never seen
_SCALE_MEMORY_S = 4.0  # a few beats, so that the trace soon recovers from a jolt
_MAX_BACKLOG_S = 1.5  # a source may deliver a second at a time; anything older is history


class WavePacker:
    """Resamples to the rate of the format, and scales to the recent peak."""

    def __init__(self) -> None:
        self._last: WavePoint | None = None
        self._next_index = 0
        self._samples: list[int] = []
        self._peak = 0.0

    def push(self, points: Sequence[WavePoint]) -> Iterator[Wave]:
        for point in points:
            if math.isfinite(point.value) and point.time_s >= points[-1].time_s - _MAX_BACKLOG_S:
                yield from self._advance(point)

    def _advance(self, point: WavePoint) -> Iterator[Wave]:
        last, self._last = self._last, point
        if last is None or not 0 < (step_s := point.time_s - last.time_s) <= _MAX_GAP_S:
            self._next_index = math.ceil(point.time_s * WAVE_RATE_HZ)
            self._samples, self._peak = [], abs(point.value)
            return
        faded = self._peak * math.exp(-step_s / _SCALE_MEMORY_S)
        self._peak = max(faded, abs(last.value), abs(point.value))
        start, end = (each.value / (self._peak or 1) for each in (last, point))  # cannot overflow
        while (time_s := self._next_index / WAVE_RATE_HZ) <= point.time_s:
            value = start + (end - start) * (time_s - last.time_s) / step_s
            self._samples.append(round(value * WAVE_PEAK))
            self._next_index += 1
            if len(self._samples) == _SAMPLES_PER_MESSAGE:
                first = (self._next_index - _SAMPLES_PER_MESSAGE) % WAVE_INDEXES
                samples, self._samples = tuple(self._samples), []
                yield Wave(index=first, samples=samples)
