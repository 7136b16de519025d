"""Where each block has been for the last half minute, with the camera's own shake taken out."""

from collections import deque

import numpy as np

from rppg.arrays import Floats
from rppg.motion.blocks import centres
from rppg.motion.body import Blocks, Step
from rppg.motion.patterns import roughness, without_drift
from rppg.pulse.resample import Resampler

GRID_HZ = 8
KEPT_S = 32
RIGID_SHARE, RIGID_BLOCKS = 0.35, 0.85
"""Only the camera moved if a shift and a turn leave less than this share of the movement in that
share of the blocks. A body that fills the picture moves less of it as one."""
SHAKE_LEFT = 0.06
"""The share of a shake that stays, as no block's flow is exact."""
MOST_CORRECTED = SHAKE_LEFT
"""Breathing in step with a shake looks like such an error. Correcting more would imitate it."""
SEEING = 0.5
"""A block that shows less of a true shift than this is too flat to say that nothing moves."""
_STILL_PX = 0.003
_NOISE_KEPT = 0.7  # by a mean of three samples
_CALIBRATED_S, _CLEAR_STEP_PX, _UNTRIED = 30, 0.05, 0.03
_REFITS = 3
_MOST_EXCESS, _REMEMBERED_S = 10, 5


class MotionField:
    """Push each step, and `advance` once a second."""

    def __init__(self, size: complex) -> None:
        self.size = size
        self.centres = centres(size)
        arms = 1j * (self.centres - size / 2) / abs(size / 2)
        self._rigid = np.zeros((len(arms), 2, 3))
        self._rigid[:, :, :2], self._rigid[:, 0, 2], self._rigid[:, 1, 2] = (
            np.eye(2), arms.real, arms.imag,
        )  # fmt: skip
        self.travel = np.zeros(len(arms))
        """How far each block went in the last second; infinite if it was redrawn."""
        self._travels: deque[Floats] = deque([self.travel], maxlen=KEPT_S)
        self._shakes: deque[float] = deque([0.0], maxlen=4)
        self._excess = np.zeros(len(arms))
        self._products = np.zeros((2, len(arms), 2))
        self.seeing: Blocks = np.ones(len(arms), np.bool_)
        self.restart()

    def restart(self) -> None:
        """Forget the positions."""
        self._resampler = Resampler(GRID_HZ)
        self._pending: list[tuple[float, Step]] = []
        self._position = np.zeros(2 * len(self.centres))
        self._positions = np.empty((0, 2 * len(self.centres)))

    def push(self, time_s: float, step: Step) -> None:
        """Take the movement up to this time."""
        self._pending.append((time_s, step))

    def advance(self, stirred: Blocks) -> None:
        """Work in the steps pushed since the last call. Some blocks are known to have moved."""
        if not self._pending:
            return
        times_s = np.array([time_s for time_s, _ in self._pending])
        steps, self._pending = [step for _, step in self._pending], []
        response = np.array([step.response for step in steps])
        self.seeing = np.trace(response[-1], axis1=1, axis2=2) > SEEING
        paths, travel = self._steadied(np.array([step.shifts for step in steps]), response)
        travel[np.any([step.redrawn for step in steps], axis=0)] = np.inf
        self.travel = travel
        self._travels.append(np.where(stirred, np.inf, travel))
        places = self._position + paths.reshape(len(paths), -1)
        self._position = places[-1]
        rows = self._resampler.push(times_s, places)[1]
        self._positions = np.concatenate([self._positions, rows])[-KEPT_S * GRID_HZ :]

    @property
    def length_s(self) -> float:
        """How far back the positions go."""
        return len(self._positions) / GRID_HZ

    @property
    def shake_left(self) -> float:
        """The swing that a shaking camera may still cause in any block."""
        return SHAKE_LEFT * max(self._shakes)

    def wild(self, seconds: int, beyond_px: float) -> Blocks:
        """The blocks that were stirred, or went further than this, in any of the last seconds."""
        return np.asarray(np.max(list(self._travels)[-seconds:], axis=0) > beyond_px)

    def paths(self, seconds: float, blocks: Blocks | None = None) -> Floats:
        """(samples, 2 x blocks): the newest positions, x then y for each block."""
        recent = self._positions[-round(seconds * GRID_HZ) :]
        return recent if blocks is None else recent.compress(blocks.repeat(2), axis=1)

    def wave(self, seconds: float, blocks: Blocks) -> Floats:
        """The movement of whichever of these blocks moves most."""
        level = without_drift(self.paths(seconds, blocks))
        return wave_of(level, int(sizes(level).argmax()))

    def width_of(self, blocks: Blocks) -> float:
        """The side of a square as large as these blocks together."""
        return float(np.sqrt(blocks.mean() * self.size.real * self.size.imag))

    def swing(self, seconds: float) -> tuple[Floats, Floats]:
        """Each block's root mean square movement without drift or noise, and that noise."""
        recent = self.paths(seconds)
        noise = sizes(roughness(recent))
        smooth = without_drift((recent[:-2] + recent[1:-1] + recent[2:]) / 3, degree=1)
        return np.sqrt(np.maximum(sizes(smooth) ** 2 - (_NOISE_KEPT * noise) ** 2, 0)), noise

    def _steadied(self, shifts: Floats, response: Floats) -> tuple[Floats, Floats]:
        """The blocks' paths less the camera's, and how far each went."""
        raw = np.cumsum(shifts, axis=0)
        before = after = _spans(raw)
        if not self.seeing.any():
            self._shakes.append(0.0)
            return raw, before
        model = (response @ self._rigid).reshape(len(shifts), -1, 3)
        for _ in range(_REFITS):  # in which the blocks that move by themselves lose their say
            excess = after / (np.quantile(after[self.seeing], 0.25) + _STILL_PX)
            weighted = model.swapaxes(1, 2) / (1 + np.maximum(excess, self._excess) ** 4).repeat(2)
            camera = np.linalg.solve(
                weighted @ model + 1e-6 * np.eye(3), weighted @ shifts.reshape(len(shifts), -1, 1)
            )
            shaken = (model @ camera).reshape(shifts.shape)
            own = raw - np.cumsum(shaken, axis=0)
            after = _spans(own)
        # A chest that rests between two breaths is still no part of the room.
        self._excess += (np.minimum(excess, _MOST_EXCESS) - self._excess) / _REMEMBERED_S
        self._shakes.append(float(np.linalg.norm(np.cumsum(camera, axis=0).std(axis=0))))
        left, was = np.quantile([after[self.seeing], before[self.seeing]], RIGID_BLOCKS, axis=1)
        rigid = left < RIGID_SHARE * was
        # Fine patterns seem to move further than the camera does, and each block's error is learnt.
        errors = self._products[0] / (self._products[1] + _UNTRIED)
        own -= np.cumsum(shaken, axis=0) * np.clip(errors, -MOST_CORRECTED, MOST_CORRECTED)
        if rigid:
            products = np.array([shaken * (shifts - shaken), shaken**2]).mean(axis=1)
            products /= products[1].mean() + _CLEAR_STEP_PX**2  # one knock is not the last word
            self._products += (products - self._products) / _CALIBRATED_S
        return own, after if rigid else before


def sizes(level: Floats) -> Floats:
    """Each block's root mean square, from (samples, 2 x blocks) values around 0."""
    power = np.einsum("ij,ij->j", level, level) / len(level)
    return np.asarray(np.sqrt(power[::2] + power[1::2]))


def wave_of(level: Floats, block: int) -> Floats:
    """One block's movement along its own main direction."""
    pair = level[:, 2 * block : 2 * block + 2]
    return np.asarray(pair @ np.linalg.eigh(pair.T @ pair)[1][:, -1])


def _spans(paths: Floats) -> Floats:
    """How far apart each block's extremes are, counting its start at 0."""
    spans = np.maximum(paths.max(axis=0), 0) - np.minimum(paths.min(axis=0), 0)
    return np.asarray(np.hypot(spans[:, 0], spans[:, 1]))
