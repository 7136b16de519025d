"""Channels sampled at another rate, brought to the times of the pulse wave."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rppg.arrays import Floats
from rppg.contact.sources.source import Samples

LONGEST_STEP_S = 0.25
"""Movement between samples further apart than this is unknown."""


class SideChannels:
    """Holds as much of a second stream as the first has not yet passed."""

    def __init__(self, names: Sequence[str]) -> None:
        self._times_s: Floats = np.empty(0)
        self._values: dict[str, Floats] = {name: np.empty(0) for name in names}

    @property
    def end_s(self) -> float:
        return float(self._times_s[-1]) if len(self._times_s) else -math.inf

    def add(self, samples: Samples) -> None:
        samples = samples.part(samples.times_s > self.end_s)
        self._times_s = np.concatenate([self._times_s, samples.times_s])
        for name, values in self._values.items():
            self._values[name] = np.concatenate([values, samples.channels[name]])

    def forget_before(self, time_s: float) -> None:
        first = max(int(np.searchsorted(self._times_s, time_s)) - 1, 0)
        self._times_s = self._times_s[first:]
        self._values = {name: values[first:] for name, values in self._values.items()}

    def join(self, samples: Samples) -> Samples:
        times_s = samples.times_s
        edges_s = np.concatenate([[-math.inf], self._times_s, [math.inf]])
        after = np.searchsorted(edges_s, times_s)
        known = (edges_s[after] - edges_s[after - 1] <= LONGEST_STEP_S) | (
            edges_s[after] == times_s
        )
        joined = {name: np.full(len(times_s), np.nan) for name in self._values}
        if known.any():
            for name, values in self._values.items():
                joined[name][known] = np.interp(times_s[known], self._times_s, values)
        self.forget_before(float(times_s[-1]))
        return Samples(times_s, {**samples.channels, **joined})


def merged(
    main: Iterator[Samples], side: Iterator[Samples], names: Sequence[str]
) -> Iterator[Samples]:
    """Both streams are on one clock. Where `side` has no samples, its channels are missing."""
    held = SideChannels(names)
    for samples in main:
        while held.end_s < samples.times_s[-1] and (more := next(side, None)):
            held.add(more)
            held.forget_before(float(samples.times_s[0]))
        yield held.join(samples)
