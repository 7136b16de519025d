"""A simulated wristband: three colours of light, and acceleration. NumPy only."""

from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.sim.effects import Drift
from rppg.sim.heart import Heart

LEVEL = 50_000.0
PULSE_DEPTH = {"green": 0.01, "red": 0.001, "ir": 0.002}
"""Of the light level, trough to peak."""
ARM_DEPTH = 0.03
"""Of the light level, for each g along the arm."""
ARM_DELAY_S = 0.08


@dataclass(frozen=True, slots=True, kw_only=True)
class Movement:
    """A rhythm, or with some `irregularity` a band of them. `size` is its amplitude."""

    per_min: float
    size: float
    irregularity: float = 0.0
    start_s: float = 0.0

    def at(self, times_s: Floats, seed: int) -> Floats:
        """The displacement at these times."""
        random = np.random.default_rng(seed)
        count = 40 if self.irregularity else 1
        rates_hz = self.per_min / 60 * (1 + self.irregularity * random.uniform(-1, 1, count))
        phases = 2 * np.pi * (np.outer(times_s, rates_hz) + random.random(count))
        onset = np.clip(times_s - self.start_s, 0, 1)
        return np.asarray(self.size * onset * np.sin(phases).sum(axis=1) / np.sqrt(count))


def wristband(
    times_s: Floats,
    heart: Heart | None,
    *,
    arm: Movement | None = None,
    fingers: Movement | None = None,
    drift: Drift | None = None,
    seed: int = 0,
) -> dict[str, Floats]:
    """Channels by name. The `arm` moves in g; `fingers` dim all colours, unseen by acceleration."""
    random = np.random.default_rng(seed)
    still = np.zeros(len(times_s))
    blood = heart.wave(times_s) if heart else still
    dimming = ARM_DEPTH * arm.at(times_s - ARM_DELAY_S, seed) if arm else still
    dimming = dimming + (fingers.at(times_s, seed + 1) if fingers else still)
    if drift:
        dimming = dimming - np.array([drift.change(time_s) for time_s in times_s.tolist()])
    channels = {
        name: LEVEL * np.exp(-depth * blood - dimming) + random.normal(0, 3, len(times_s))
        for name, depth in PULSE_DEPTH.items()
    }
    along = arm.at(times_s, seed) if arm else still
    for name, axis_g in (("acc_x", along), ("acc_y", 0.3 * along), ("acc_z", still + 1)):
        channels[name] = axis_g + random.normal(0, 0.003, len(times_s))
    return channels
