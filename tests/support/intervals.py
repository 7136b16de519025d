"""Intervals with known rhythms in them, and the ways in which beats get lost."""

import numpy as np

from rppg.hrv.series import Series


def swinging(seconds=300, mean_s=0.8, tones=((0.1, 0.03), (0.25, 0.02)), noise_s=0.0, seed=0):
    """Each tone is a frequency in Hz and an amplitude in s, so its power is amplitude**2 / 2."""
    random = np.random.default_rng(seed)
    hz, amplitudes_s = np.array(tones, float).reshape(-1, 2).T
    phases = random.uniform(0, 2 * np.pi, len(hz))
    intervals_s, time_s = [], 0.0
    while time_s < seconds:
        swing_s = amplitudes_s @ np.sin(2 * np.pi * hz * time_s + phases)
        intervals_s.append(mean_s + swing_s + random.normal(0, noise_s))
        time_s += intervals_s[-1]
    return np.array(intervals_s)


def times_of(intervals_s):
    return np.append(0, np.cumsum(intervals_s))


def blanked(intervals_s, share, seed=0, run=1):
    """The beats are there, but a share of the intervals is unknown, in runs of `run`."""
    runs = -(-len(intervals_s) // run)
    lost = np.repeat(np.random.default_rng(seed).permutation(runs) < share * runs, run)
    known_s = np.where(lost[: len(intervals_s)], np.nan, intervals_s)
    return Series.from_columns(times_of(intervals_s), np.append(np.nan, known_s))


def undetected(intervals_s, share, seed=0):
    """A share of the beats is gone, and nothing marks where."""
    times_s = times_of(intervals_s)
    order = np.random.default_rng(seed).permutation(len(times_s))
    return Series.from_times(times_s[order >= share * len(times_s)])


def marked(intervals_s, share, seed=0):
    """A share of the beats is gone, and each beat after a hole has no interval."""
    times_s = times_of(intervals_s)
    kept = np.random.default_rng(seed).permutation(len(times_s)) >= share * len(times_s)
    known_s = np.where(np.roll(kept, 1), np.append(np.nan, intervals_s), np.nan)
    return Series.from_columns(times_s[kept], known_s[kept])
