"""Small array routines for compiled code. numba's own take many seconds to compile."""

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled, compiled_for_speed


@compiled
def _move_forward(values: Floats, pivot: float, equals_too: bool) -> int:
    """Put the values under the pivot first, and count them. No branch depends on the data."""
    count = np.uintp(0)
    for n in range(len(values)):
        value = values[n]
        values[n] = values[count]
        values[count] = value
        count += np.uintp(not value > pivot if equals_too else value < pivot)
    return np.intp(count)  # type: ignore[return-value]


@compiled
def quantile(values: Floats, share: float) -> float:
    """As `numpy.quantile`, by selection."""
    work = values.copy()
    place = share * (len(work) - 1)
    rank = int(place)
    low, high = 0, len(work)
    while high - low > 1:
        pivot = work[rank]
        split = low + _move_forward(work[low:high], pivot, False)
        if split == low:  # nothing is smaller, so set the pivot and its equals aside
            split += _move_forward(work[low:high], pivot, True)
            if rank < split:
                break
        low, high = (low, split) if rank < split else (split, high)
    above = work[min(rank + 1, len(work) - 1)]
    for value in work[rank + 1 :]:
        above = min(above, value)
    return float(work[rank] + (place - rank) * (above - work[rank]))


@compiled
def convolved(values: Floats, kernel: Floats) -> Floats:
    """Smoothed by a symmetric kernel of odd length, with zeros beyond the ends."""
    out = np.zeros(len(values))
    for k in range(len(kernel)):
        shift = k - len(kernel) // 2
        source, target = values[max(shift, 0) :], out[max(-shift, 0) :]
        for n in range(min(len(source), len(target))):
            target[n] += kernel[k] * source[n]
    return out


@compiled_for_speed
def inverses(matrices: Floats) -> Floats:
    """Of (n, 3, 3) positive definite matrices, by L D L^T: cofactors would lose too many digits."""
    out = np.empty((len(matrices), 3, 3))
    for n in range(len(matrices)):
        first = 1 / matrices[n, 0, 0]
        a, b = matrices[n, 1, 0] * first, matrices[n, 2, 0] * first
        second = 1 / (matrices[n, 1, 1] - a * matrices[n, 1, 0])
        coupling = matrices[n, 2, 1] - b * matrices[n, 1, 0]
        c = coupling * second
        third = 1 / (matrices[n, 2, 2] - b * matrices[n, 2, 0] - c * coupling)
        d = a * c - b
        out[n, 0, 0] = first + a * a * second + d * d * third
        out[n, 1, 1] = second + c * c * third
        out[n, 2, 2] = third
        out[n, 0, 1] = out[n, 1, 0] = -a * second - c * d * third
        out[n, 0, 2] = out[n, 2, 0] = d * third
        out[n, 1, 2] = out[n, 2, 1] = -c * third
    return out
