"""Making and reading the inputs of `rppg contact`."""

import numpy as np

from rppg.contact.sources import open_contact
from rppg.contact.sources.source import joined
from rppg.sim import Heart


def write_rows(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.10g", ",", header=header, comments="")
    return path


def read(path, **options):
    with open_contact(path, **options) as source:
        return joined(list(source))


def light(times_s, bpm=72):
    """Counts from a sensor on a still finger."""
    heart = Heart(bpm)
    noise = np.random.default_rng(0).normal(0, 5, len(times_s))
    return np.round(50_000 - 500 * np.array([heart.wave(t) for t in times_s]) + noise).astype(int)
