"""Photons in batches on all cores.

A batch's random numbers depend on the seed and its number alone, and results come in order, so the
number of threads leaves no trace.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import astuple, dataclass
from typing import TypeVar

import numpy as np

from rppg.arrays import Floats
from rppg.errors import InputError
from rppg.sim.optics import kernel
from rppg.sim.optics.medium import Medium, Source

T = TypeVar("T")

BATCH_PHOTONS = 8192
"""Some milliseconds of tracing, beside which Python's share is slight. Results depend on it."""
_QUEUED_PER_THREAD = 4
_WAKE_S = 0.2  # on Windows a wait without end does not hear Ctrl-C


@dataclass(frozen=True, slots=True)
class Effort:
    """How much to trace, and with what."""

    photons: int
    seed: int = 0
    threads: int | None = None
    """None is one for each core."""
    progress: Callable[[int], None] | None = None
    """Is told how many more photons are done, which may be 0, several times a second."""

    def __post_init__(self) -> None:
        if self.photons < 1 or self.seed < 0 or (self.threads is not None and self.threads < 1):
            raise InputError("give at least one photon and one thread, and a seed of 0 or more")


@dataclass(frozen=True, slots=True)
class Batch:
    """What became of each photon."""

    records: Floats
    """A row a photon, with the columns that `kernel` names."""
    lengths_cm: Floats
    """A row a photon, a column a layer."""
    absorbed_by_layer: Floats


def available_cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def entry(medium: Medium, source: Source) -> tuple[int, float]:
    """The row of the layer table in which photons start, and the share reflected before it.

    A pencil beam's echoes in the clear layers on top are summed exactly: in a pile of surfaces
    that lose nothing, the ratios of reflected to transmitted light add up.
    """
    if source is not Source.PENCIL or medium.mirror_below:
        return 0, 0.0
    n, ratio = medium.n_above, 0.0
    for row, layer in enumerate((*medium.layers, None), 1):  # noqa: B007
        n_next = layer.n if layer else medium.n_below
        n, ratio = n_next, ratio + (n - n_next) ** 2 / (4 * n * n_next)
        if layer and not layer.is_clear:
            break
    return row, ratio / (1 + ratio)


def in_batches(
    medium: Medium, source: Source, effort: Effort, reduce: Callable[[Batch], T]
) -> Iterator[T]:
    """Trace, and give what `reduce` makes of each batch, in order."""
    table = _layer_table(medium)
    row, reflected = entry(medium, source)
    start = (row, 1 - reflected, source is Source.LED)
    stop = np.zeros(1, dtype=np.bool_)
    report = effort.progress or (lambda _photons: None)

    def trace(number: int, photons: int) -> T:
        seeds = np.random.SeedSequence(effort.seed, spawn_key=(number,)).spawn(2)
        first, second = map(np.random.SFC64, seeds)
        a, b, c, count = second.state["state"]["state"]
        chance = np.random.Generator(first), (a, b, c, count)
        records = np.zeros((photons, kernel.RECORD_COLUMNS))
        lengths_cm, absorbed = np.zeros((photons, len(table))), np.zeros(len(table))
        kernel.walk(table, start, chance, (records, lengths_cm, absorbed), stop)
        return reduce(Batch(records, lengths_cm[:, 1:-1], absorbed[1:-1]))

    def collect(photons: int, future: Future[T]) -> T:
        while not wait([future], _WAKE_S).done:
            report(0)
        report(photons)
        return future.result()

    threads = effort.threads or available_cores()
    queued: deque[tuple[int, Future[T]]] = deque()
    pool = ThreadPoolExecutor(threads, "rppg-optics")
    try:
        for number, first in enumerate(range(0, effort.photons, BATCH_PHOTONS)):
            photons = min(BATCH_PHOTONS, effort.photons - first)
            queued.append((photons, pool.submit(trace, number, photons)))
            if len(queued) > _QUEUED_PER_THREAD * threads:
                yield collect(*queued.popleft())
        while queued:
            yield collect(*queued.popleft())
    finally:
        stop[0] = True
        pool.shutdown(cancel_futures=True)


def _layer_table(medium: Medium) -> Floats:
    n_below = kernel.MIRROR_INDEX if medium.mirror_below else medium.n_below
    rows = [(medium.n_above, 0, 0, 0, 0), *map(astuple, medium.layers), (n_below, 0, 0, 0, 0)]
    return np.array(rows, dtype=np.float64)
