"""The forms that a beat takes, from nearly a sine to two humps of almost one height.

Between them they span the harmonics of the mean finger pulses in CapnoBase, where the second has
0.25 to 0.8 of the first's amplitude and the third 0.1 to 0.4. `double` lies beyond those.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rppg.arrays import Floats
from rppg.errors import InputError

_POINTS = 512
_PHASES = np.arange(_POINTS) / _POINTS
_RATES_BPM = np.geomspace(20, 120, 40)
"""Above the last, diastole has no more time to give up, and the whole beat shrinks alike."""
_SYSTOLE_POWER = 1 / 3
"""Systole grows only as the cube root of the cycle, so a slow beat is a short pulse and a wait."""


class _Hump(NamedTuple):
    """A bell with two widths, in seconds at 60 bpm."""

    at_s: float
    rise_s: float
    fall_s: float
    height: float


_HUMPS = {
    "smooth": (_Hump(0, 0.11, 0.11, 1), *(_Hump(at_s, 0.13, 0.13, 0.45) for at_s in (0.17, 0.4))),
    "broad": (_Hump(0, 0.08, 0.22, 1),),
    "shouldered": (_Hump(0, 0.06, 0.13, 1), _Hump(0.32, 0.09, 0.17, 0.3)),
    "peaked": (_Hump(0, 0.04, 0.085, 1), _Hump(0.25, 0.1, 0.25, 0.22)),
    "notched": (_Hump(0, 0.055, 0.11, 1), _Hump(0.43, 0.06, 0.13, 0.36)),
    "double": (_Hump(0, 0.07, 0.09, 1), _Hump(0.42, 0.07, 0.09, 0.8)),
}
BEAT_SHAPES = tuple(_HUMPS)
"""The names that `Heart` takes. `smooth` alone keeps one form at every rate."""


class BeatShape:
    """Zero mean, 1 from trough to peak, and highest at phase 0."""

    def __init__(self, name: str) -> None:
        if name not in _HUMPS:
            raise InputError(f"unknown beat shape {name!r}: choose {', '.join(BEAT_SHAPES)}")
        self._heights = _table(name)

    def height(self, cycles: Floats, bpm: Floats) -> Floats:
        """The wave at these counts of cycles, for a heart at these rates."""
        row, down = np.divmod(np.interp(bpm, _RATES_BPM, np.arange(len(_RATES_BPM))), 1)
        column, across = np.divmod(cycles % 1 * _POINTS, 1)
        rows, columns = np.array([row, row + 1], int), column.astype(int)
        left, right = (self._heights[rows, (columns + step) % _POINTS] for step in (0, 1))
        slower, faster = left + across * (right - left)
        return np.asarray(slower + down * (faster - slower))


@cache
def _table(name: str) -> Floats:
    """A cycle for each rate, and the last once more to interpolate towards."""
    power = 0 if name == "smooth" else 1 - _SYSTOLE_POWER
    rates_bpm = np.append(_RATES_BPM, _RATES_BPM[-1])
    return np.array([_cycle(_HUMPS[name], (bpm / 60) ** power) for bpm in rates_bpm])


def _cycle(humps: tuple[_Hump, ...], cycles_per_s: float) -> Floats:
    # A hump's tail runs on into the neighbouring beats.
    times_s = np.add.outer(np.arange(-1, 3), _PHASES) / cycles_per_s
    wave = np.zeros(_POINTS)
    for hump in humps:
        widths_s = np.where(times_s < hump.at_s, hump.rise_s, hump.fall_s)
        wave += hump.height * np.exp(-0.5 * ((times_s - hump.at_s) / widths_s) ** 2).sum(axis=0)
    return np.asarray(np.roll(wave - wave.mean(), -int(wave.argmax())) / np.ptp(wave))
