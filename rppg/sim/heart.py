"""A heart whose every beat is known. NumPy only."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rppg.arrays import Floats
from rppg.errors import InputError
from rppg.sim.beat_shapes import BeatShape

_STEP_S = 0.05  # the rate is integrated on this grid; it hardly changes in so short a time
_BLOCK_STEPS = 600
_BLOCK_S = _STEP_S * _BLOCK_STEPS
_SLOW_HZ = np.array([0.0131, 0.0373, 0.0971])  # drift up to the Mayer wave; no common period
_BREATH_SHARE = 0.5  # of the rate's variance, about as at rest


@dataclass(frozen=True, slots=True)
class _Block:
    """A stretch of the heart's history."""

    index: int
    times_s: Floats
    cycles: Floats
    beating: Floats
    bpm: Floats


class Heart:
    """Beats at `bpm`: a number, or a function of time that gives None while there is no pulse.

    `variability` is the standard deviation of the rate, as a share of it. Half of the variance
    follows the breath and half wanders slowly. `shape` is one of `BEAT_SHAPES`. Time starts at 0.
    Only one block of history is kept, so asking in rising order of time is the cheapest.
    """

    def __init__(
        self,
        bpm: float | Callable[[float], float | None],
        *,
        variability: float = 0.03,
        breaths_per_min: float = 15.0,
        shape: str = "smooth",
        seed: int = 0,
    ) -> None:
        if not 0 <= variability <= 0.25:
            raise InputError(f"variability is {variability}: give a share from 0 to 0.25")
        self._shape = BeatShape(shape)
        self._bpm_at = bpm if callable(bpm) else lambda _time_s: bpm
        self._swing_hz = np.append(_SLOW_HZ, breaths_per_min / 60)
        slow_shares = np.full(len(_SLOW_HZ), (1 - _BREATH_SHARE) / len(_SLOW_HZ))
        self._swings = variability * np.sqrt(2 * np.append(slow_shares, _BREATH_SHARE))
        random = np.random.default_rng(seed)
        self._swing_phases = np.append(random.uniform(0, math.tau, len(_SLOW_HZ)), 0.0)
        self._first_cycle = random.uniform(0.1, 0.9)
        self._latest = self._integrate(0, self._first_cycle)

    def wave(self, times_s: ArrayLike) -> Floats:
        """Blood volume: zero mean, 1 from trough to peak, highest at each beat, 0 with no pulse."""
        cycles, beating, bpm = self._state(times_s)
        return np.asarray(beating * self._shape.height(cycles, bpm))

    def beats(self, until_s: float) -> Floats:
        """The times of the wave's peaks."""
        peaks = [np.empty(0)]
        for block in self._blocks(0, until_s):
            whole = np.arange(math.floor(block.cycles[0]), math.floor(block.cycles[-1])) + 1
            peaks.append(np.interp(whole, block.cycles, block.times_s))
        times_s = np.concatenate(peaks)
        return times_s[times_s <= until_s]

    def mean_bpm(self, start_s: float, end_s: float) -> float | None:
        """The true rate over the part of a span that has a pulse; None if no part has."""
        start_s = max(start_s, 0.0)
        if end_s <= start_s:
            return None
        times_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / _STEP_S) + 1)
        cycles, beating, _ = self._state(times_s)
        beating_s = float(np.trapezoid(beating, times_s))
        return 60 * float(cycles[-1] - cycles[0]) / beating_s if beating_s > _STEP_S else None

    def _state(self, times_s: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Cycles so far, 1 where there is a pulse, and the rate that was asked for."""
        times = np.asarray(times_s, dtype=float)
        cycles, beating, bpm = (np.zeros_like(times) for _ in range(3))
        if times.size:
            for block in self._blocks(times.min(), times.max()):
                inside = times // _BLOCK_S == block.index
                cycles[inside] = np.interp(times[inside], block.times_s, block.cycles)
                beating[inside] = np.interp(times[inside], block.times_s, block.beating)
                bpm[inside] = np.interp(times[inside], block.times_s, block.bpm)
        return cycles, beating, bpm

    def _blocks(self, start_s: float, end_s: float) -> Iterator[_Block]:
        for index in range(max(0, int(start_s // _BLOCK_S)), int(end_s // _BLOCK_S) + 1):
            if index < self._latest.index:
                self._latest = self._integrate(0, self._first_cycle)
            while self._latest.index < index:
                self._latest = self._integrate(self._latest.index + 1, self._latest.cycles[-1])
            yield self._latest

    def _integrate(self, index: int, first_cycle: float) -> _Block:
        times_s = index * _BLOCK_S + _STEP_S * np.arange(_BLOCK_STEPS + 1, dtype=np.float64)
        bpm = np.array([self._bpm_at(time_s) or 0.0 for time_s in times_s.tolist()], dtype=float)
        if not np.all(np.isfinite(bpm) & (bpm >= 0)):
            raise InputError("the heart rate is negative or not finite: give None for no pulse")
        swing = np.sin(math.tau * np.outer(times_s, self._swing_hz) + self._swing_phases)
        rate_hz = bpm / 60 * (1 + swing @ self._swings)
        gained = np.cumsum((rate_hz[1:] + rate_hz[:-1]) / 2) * _STEP_S
        return _Block(index, times_s, first_cycle + np.append(0.0, gained), np.sign(bpm), bpm)
