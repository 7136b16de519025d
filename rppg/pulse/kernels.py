"""Small array routines for compiled code. numba's own take many seconds to compile."""

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled


@compiled
def quantile(values: Floats, share: float) -> float:
    """As `numpy.quantile`, by Hoare's selection."""
    work = values.copy()
    place = share * (len(work) - 1)
    rank = int(place)
    low, high = 0, len(work) - 1
    while low < high:
        pivot, left, right = work[rank], low, high
        while left <= right:
            while work[left] < pivot:
                left += 1
            while pivot < work[right]:
                right -= 1
            if left <= right:
                work[left], work[right] = work[right], work[left]
                left, right = left + 1, right - 1
        low = left if right < rank else low
        high = right if rank < left else high
    above = work[rank + 1 :].min() if rank + 1 < len(work) else work[rank]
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
