"""Finds the upstrokes in the slope of a pulse wave. Positions and periods are in samples."""

import math

import numpy as np

from rppg.arrays import Floats
from rppg.contact.light import FINE_HZ
from rppg.jit import compiled
from rppg.pulse.kernels import convolved, quantile

PLACE, CREST, STEEPNESS, RISE = range(4)
"""The columns of a table of upstrokes."""
REFRACTORY = 0.2 * FINE_HZ
LONGEST = 2 * FINE_HZ
"""Any stretch this long holds a beat."""
TALLEST = 1.2
"""In usual upstrokes. A steeper one is no likelier to be a beat."""
DEAREST_GAP = 1.0
"""The most that one interval may cost, in beats, so that a chain can cross a dropout."""


@compiled
def smoothed(slope: Floats, width: float, period: float) -> Floats:
    """The slope under a Gaussian of this width, less the drift: its mean over two periods."""
    reach = int(3 * width) + 1
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    smooth = convolved(slope, kernel / kernel.sum())
    sums = np.zeros(len(slope) + 1)
    for n in range(len(slope)):
        sums[n + 1] = sums[n] + smooth[n]
    span = min(int(2 * period), len(slope))
    for n in range(len(slope)):
        start = min(max(n - span // 2, 0), len(slope) - span)
        smooth[n] -= (sums[start + span] - sums[start]) / span
    return smooth


@compiled
def skewness(slope: Floats) -> float:
    """Positive when the wave rises faster than it falls, as blood volume does."""
    limit = 4 * np.abs(slope).mean() + 1e-60  # one jolt must not decide
    second = third = 0.0
    for value in slope:
        value = min(max(value / limit, -1.0), 1.0)
        second += value * value
        third += value * value * value
    return float(third / (second + 1e-60) ** 1.5 * math.sqrt(len(slope)))


@compiled
def candidates(slope: Floats) -> Floats:
    """Every complete rise of the wave, with its steepness in usual upstrokes."""
    found = np.empty((len(slope) // 2, 4))
    count, start = 0, -1
    for n in range(1, len(slope)):
        if slope[n - 1] <= 0 < slope[n]:
            start = n
        elif slope[n] <= 0 < slope[n - 1] and start >= 0:
            run = slope[start:n]
            top = run.max()
            # The centre of the steep part moves less with noise than any single point.
            mass = moment = 0.0
            for k in range(len(run)):
                weight = max(run[k] / top - 0.5, 0.0)
                mass, moment = mass + weight, moment + weight * k
            found[count, PLACE] = start + moment / mass
            found[count, CREST] = n - slope[n] / (slope[n] - slope[n - 1])
            found[count, STEEPNESS], found[count, RISE] = top, run.sum()
            count += 1
    steepest = np.zeros(max(len(slope) // LONGEST, 1))
    for n in range(len(steepest)):
        end = len(slope) - n * LONGEST
        steepest[n] = slope[max(end - LONGEST, 0) : end].max()
    usual = max(quantile(steepest, 0.4), 1e-60)
    for n in range(count):
        found[n, STEEPNESS] /= usual
    return found[:count]


@compiled
def best_chain(rises: Floats, least: float, period: float, strictness: float) -> Floats:
    """The rises that best pass for beats: steeper than `least`, and about a period apart."""
    scores, before = np.zeros(len(rises)), np.full(len(rises), -1)
    last, best = -1, 0.0
    for n in range(len(rises)):
        for k in range(n):
            interval = rises[n, PLACE] - rises[k, PLACE]
            if interval < REFRACTORY or scores[k] <= scores[n]:
                continue
            cost = strictness * math.log(interval / period) ** 2
            score = scores[k] - (min(cost, DEAREST_GAP) if interval > period else cost)
            if score > scores[n]:
                scores[n], before[n] = score, k
        scores[n] += min(rises[n, STEEPNESS], TALLEST) - least
        if scores[n] > best:
            last, best = n, scores[n]
    chain, start = np.empty_like(rises), len(rises)
    while last >= 0:
        start -= 1
        for column in range(4):
            chain[start, column] = rises[last, column]
        last = before[last]
    return chain[start:]


@compiled
def likenesses(slope: Floats, chain: Floats, period: float) -> Floats:
    """The correlation of each beat's shape with the mean shape of the others."""
    before, length = int(0.3 * period), int(0.8 * period)
    shapes, total = np.zeros((len(chain), length)), np.zeros(length)
    for n in range(len(chain)):
        start = int(chain[n, PLACE] + 0.5) - before
        size = 1e-120
        for k in range(max(-start, 0), min(length, len(slope) - start)):
            shapes[n, k] = slope[start + k]
            size += shapes[n, k] ** 2
        for k in range(length):
            shapes[n, k] /= math.sqrt(size)
            total[k] += shapes[n, k]
    out = np.zeros(len(chain))
    for n in range(len(chain)):
        start = int(chain[n, PLACE] + 0.5) - before
        shared, size = 0.0, 1e-12
        for k in range(max(-start, 0), min(length, len(slope) - start)):
            other = total[k] - shapes[n, k]
            shared, size = shared + other * shapes[n, k], size + other**2
        out[n] = shared / math.sqrt(size)
    return out
