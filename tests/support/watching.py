"""Runs frames or colours through a monitor, and compares the readings with the truth."""

import numpy as np

from rppg.camera import Monitor
from rppg.sim.effects import BLOOD_RGB


def watch(frames, **options):
    monitor = Monitor(**options)
    updates = (monitor.push(f.time_s, f.image, keyframe=f.keyframe) for f in frames)
    return [reading for update in updates for reading in update.readings]


def watch_levels(times_s, levels, **options):
    monitor = Monitor(**options)
    updates = map(monitor.push_levels, times_s.tolist(), levels.tolist())
    return [reading for update in updates for reading in update.readings]


def skin_colour(times_s, heart=None, *, strength=0.003, noise=2e-4, drift=None, seed=0):
    """(samples, 3) levels of skin with a pulse in it."""
    change = np.random.default_rng(seed).normal(0, noise, (len(times_s), 3))
    if heart:
        change -= np.outer(heart.wave(times_s), BLOOD_RGB) * strength / BLOOD_RGB[1]
    if drift:
        change += np.array([[drift.change(time_s)] for time_s in times_s])
    return np.array([180, 130, 105]) * (1 + change)


def shown(readings):
    return [reading for reading in readings if reading.bpm is not None]


def errors_bpm(readings, heart):
    """Of each shown rate, against the true mean of the 8 s before it."""
    return np.array([r.bpm - heart.mean_bpm(r.time_s - 8, r.time_s) for r in shown(readings)])


def limits_of_agreement(errors):
    return errors.mean() - 1.96 * errors.std(ddof=1), errors.mean() + 1.96 * errors.std(ddof=1)
