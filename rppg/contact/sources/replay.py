"""A recording, cut small and played at the speed it was made."""

import math
import time
from collections.abc import Iterable, Iterator

import numpy as np

from rppg.contact.sources.source import Item, Samples, Silence

TICK_S = 0.1


def in_slices(items: Iterable[Item], length_s: float) -> Iterator[Item]:
    """Each slice ends on the first sample of the next stretch, which completes its reading."""
    origin_s = None
    for item in items:
        if not isinstance(item, Samples):
            yield item
            continue
        origin_s = item.times_s[0] if origin_s is None else origin_s
        stretches = np.floor((item.times_s - origin_s) / length_s + 1e-6)
        ends = np.flatnonzero(np.diff(stretches))
        # Across a hole the next sample is far ahead, so it starts the next slice instead.
        ends += np.where(np.diff(item.times_s)[ends] > length_s, 1, 2)
        for start, end in zip([0, *ends], [*ends, len(stretches)], strict=True):
            if end > start:
                yield item.part(slice(start, end))


def in_real_time(items: Iterable[Item]) -> Iterator[Item]:
    """Holes in the recording pass as silence."""
    zero_s = math.nan
    for item in in_slices(items, TICK_S):
        due_s = float(item.times_s[-1]) if isinstance(item, Samples) else item.time_s
        first_s = float(item.times_s[0]) if isinstance(item, Samples) else due_s
        if math.isnan(zero_s):
            zero_s = time.monotonic() - due_s
        while (now_s := time.monotonic() - zero_s) < due_s:
            if now_s < first_s - TICK_S:
                yield Silence(now_s)
            time.sleep(min(due_s - now_s, TICK_S))
        yield item
