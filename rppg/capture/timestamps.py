"""The `timestamps.txt` of a folder of frames."""

from pathlib import Path

import numpy as np

from rppg.arrays import Floats
from rppg.errors import InputError


def read_timestamps(path: Path, count: int) -> Floats:
    """Seconds since the first frame, for each of `count` frames."""
    times = np.array(path.read_text().replace(",", " ").split(), dtype=float)
    if len(times) != count:
        raise InputError(f"{path} has {len(times)} times for {count} pictures; give one for each")
    return np.subtract(times, times[0])
