"""The breathing rate in the movements of the body, and whether those have stopped."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.motion.patterns import main_pattern, noise_of, strongest_near, without_drift
from rppg.pulse.autocorrelation import period_of
from rppg.pulse.resample import Resampler

RANGE_PER_MIN = (8, 70)
RANGE_SLACK = 0.1
GRID_HZ = 8
WINDOWS_S = (7, 11, 16, 23, 32)
"""The shortest that holds enough breaths is used, so a fast rate is found, and followed, sooner."""
FEWEST_BREATHS = 3.4
CLARITY = 0.55
"""How well the movement must repeat itself, breath by breath."""
STEADY_S = 3
STEADY_SHARE = 0.15
"""Estimates must agree this well for this long before one is shown."""
SMALLEST_BREATH = 4e-4
"""Root mean square, in face widths: about 0.05 mm. Less is the heartbeat, or the codec."""
ABOVE_NOISE = 2.0
"""How much larger than the strongest pattern in noise alone the movement must be."""
ROOM = 2
"""The first channels are the movement of the whole picture."""
ABOVE_SHAKE = 3.0
"""The body must move this much more than the room does in the same rhythm."""
SHALLOWEST = 0.3
"""Movement under this share of the usual depth is no breath."""
KNOWN_AFTER_S = 10
"""Breathing must have been seen this long before its end can be told from a poor view."""


@dataclass(frozen=True, slots=True)
class Breathing:
    """What one second's look at the body found."""

    per_min: float | None = None
    moving: bool | None = None
    """False only if breathing was seen in this position, and there is no movement now."""


@dataclass(frozen=True, slots=True)
class _Breath:
    per_min: float
    pattern: Floats
    """Channel weights that make the breathing wave."""
    depth: float


class BreathingEstimator:
    """For one unchanged position of the subject."""

    def __init__(self) -> None:
        self._resampler = Resampler(GRID_HZ)
        self._position: Floats | float = 0.0
        self._times_s: list[float] = []
        self._steps: list[Floats] = []
        self._positions: Floats = np.empty((0, 0))
        self._recent: deque[float] = deque(maxlen=STEADY_S)
        self._usual: _Breath | None = None
        self._seen_s = 0

    def push(self, time_s: float, steps: Floats) -> None:
        """Take the movement since the last push in face widths, as `BodyFlow` gives it."""
        self._times_s.append(time_s)
        self._steps.append(steps)

    def estimate(self) -> Breathing:
        """Call once a second."""
        positions = self._catch_up()
        windows = (positions[-s * GRID_HZ :] for s in WINDOWS_S if len(positions) >= s * GRID_HZ)
        breath = (
            next(filter(None, map(_breath_in, windows)), None)
            if positions.size > ROOM * len(positions)
            else None
        )
        if breath and _depth_now(positions, breath) > 1.5 * SHALLOWEST * breath.depth:
            self._recent.append(breath.per_min)
            if (
                len(self._recent) == STEADY_S
                and max(self._recent) - min(self._recent) < STEADY_SHARE * breath.per_min
            ):
                self._learn(breath)
                return Breathing(breath.per_min, moving=True)
        else:
            self._recent.clear()
        return Breathing(moving=self._moving(positions))

    def _catch_up(self) -> Floats:
        """The even grid of positions, with the steps pushed since the last call."""
        if self._steps:
            places = self._position + np.cumsum(self._steps, axis=0)
            _, rows = self._resampler.push(np.array(self._times_s), places)
            self._position, self._times_s, self._steps = places[-1], [], []
            known = self._positions if len(self._positions) else rows[:0]
            self._positions = np.concatenate([known, rows])[-max(WINDOWS_S) * GRID_HZ :]
        return self._positions

    def _learn(self, breath: _Breath) -> None:
        # Slowly, so that neither a sigh nor the last breaths before a pause become the norm.
        self._seen_s += 1
        known = self._usual.depth if self._usual else breath.depth
        depth = known * (breath.depth / known) ** (1 / min(self._seen_s, 6 * KNOWN_AFTER_S))
        self._usual = _Breath(breath.per_min, breath.pattern, depth)

    def _moving(self, positions: Floats) -> bool | None:
        if self._usual is None or self._seen_s < KNOWN_AFTER_S:
            return None
        limit = SHALLOWEST * self._usual.depth
        if _depth_now(positions, self._usual) < limit:
            return _stirs(positions, self._usual)
        noise = float(noise_of(positions[-4 * GRID_HZ :] @ self._usual.pattern[:, None])[0])
        return True if noise < limit else None


def _depth_now(positions: Floats, breath: _Breath) -> float:
    return float((_last_breath(positions, breath) @ breath.pattern).std())


def _stirs(positions: Floats, usual: _Breath) -> bool:
    """Whether some other part moves as much as breathing did, as after a shift of the body."""
    depths = _last_breath(positions, usual).std(axis=0)
    deep = depths > 2 * SHALLOWEST * usual.depth * np.abs(usual.pattern).max()
    return bool(np.any((deep & (depths > 2 * ABOVE_NOISE * noise_of(positions)))[ROOM:]))


def _last_breath(positions: Floats, breath: _Breath) -> Floats:
    """The newest samples that span a breath, lightly smoothed."""
    recent = positions[-round(GRID_HZ * max(60 / breath.per_min, 3)) :]
    return (recent[:-2] + recent[1:-1] + recent[2:]) / 3


def _breath_in(positions: Floats) -> _Breath | None:
    """The strongest pattern of movement that the channels share, if it is breathing."""
    noise = noise_of(positions)
    weights, wave, size, depths = main_pattern(without_drift(positions), noise, ROOM)
    if size < ABOVE_NOISE * (1 + math.sqrt(len(noise) / len(positions))):
        return None
    if depths[ROOM:].max() < max(SMALLEST_BREATH, ABOVE_SHAKE * math.hypot(*depths[:ROOM])):
        return None
    # Looking far above the range keeps a fast vibration from passing as a fraction of its rate.
    slowest, fastest = RANGE_PER_MIN
    period = period_of(wave, GRID_HZ, slowest * (1 - RANGE_SLACK), 60 * GRID_HZ / 2.5)
    if period is None or period.clarity < CLARITY or period.bpm > fastest * (1 + RANGE_SLACK):
        return None
    if period.bpm / 60 * len(wave) / GRID_HZ < FEWEST_BREATHS:
        return None
    # One period is too few samples to time a fast rate; the spectrum uses them all.
    per_min = strongest_near(wave, period.bpm / 60 / GRID_HZ) * 60 * GRID_HZ
    scale = np.linalg.norm(weights / noise)
    return _Breath(per_min, weights / noise / scale, float(size / scale))
