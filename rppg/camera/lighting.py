"""Tells infrared pictures from daylight ones.

In infrared all of a sensor's colour filters see the same light, so the picture has a single tint:
grey, or the pink of a camera without an infrared filter. A room of one warm colour is not that.
"""

import math

import numpy as np

from rppg.arrays import Floats, Image
from rppg.jit import compiled
from rppg.pulse.kernels import quantile

MODES = ("auto", "day", "night")
TINT_SPREAD = 0.1
"""In infrared nearly all of the picture has colour ratios within this share of its tint."""
GREEN_EXCESS = 0.06
"""How far green may exceed red or blue in a picture that is meant to be grey."""
LIT_LEVELS = (20, 240)
"""Outside these, noise or clipping decides a pixel's colour."""
LIT_SHARE = 0.05
LOOK_EVERY_S = 0.25
SWITCH_AFTER_S = 1.0
"""A passing shadow or a hand over the lens is over by then."""
_BLOCK = 3  # thumbnail pixels merged each way, against noise


@compiled
def _tint(red: float, green: float, blue: float) -> tuple[float, float]:
    """Redness and blueness."""
    return math.log(max(red, 1) / max(green, 1)), math.log(max(blue, 1) / max(green, 1))


@compiled
def _tint_of_picture(bgr: Image) -> tuple[float, float, float]:
    """The usual redness and blueness, and how far the picture strays from them. NaN if unlit."""
    rows, columns = bgr.shape[0] // _BLOCK, bgr.shape[1] // _BLOCK
    reds, blues = np.empty(rows * columns), np.empty(rows * columns)
    lit = 0
    for block in range(rows * columns):
        top, left = block // columns * _BLOCK, block % columns * _BLOCK
        blue = green = red = 0.0
        for y in range(top, top + _BLOCK):
            for x in range(left, left + _BLOCK):
                blue, green, red = blue + bgr[y, x, 0], green + bgr[y, x, 1], red + bgr[y, x, 2]
        blue, green, red = blue / _BLOCK**2, green / _BLOCK**2, red / _BLOCK**2
        if (blue + green + red) / 3 > LIT_LEVELS[0] and max(blue, green, red) < LIT_LEVELS[1]:
            reds[lit], blues[lit] = _tint(red, green, blue)
            lit += 1
    if not lit or lit < LIT_SHARE * rows * columns:
        return math.nan, math.nan, math.nan
    redness, blueness = quantile(reds[:lit], 0.5), quantile(blues[:lit], 0.5)
    distances = np.empty(lit)
    for n in range(lit):
        distances[n] = math.sqrt((reds[n] - redness) ** 2 + (blues[n] - blueness) ** 2)
    return redness, blueness, quantile(distances, 0.95)


def is_infrared(thumbnail_bgr: Image, skin_rgb: Floats | None) -> bool | None:
    """None when too little of the picture is lit to tell."""
    redness, blueness, spread = _tint_of_picture(thumbnail_bgr)
    if math.isnan(spread):
        return None
    if skin_rgb is not None:  # a small face may be the only colour in a white room
        spread = max(spread, math.dist(_tint(*map(float, skin_rgb)), (redness, blueness)))
    return spread < TINT_SPREAD and min(redness, blueness) > -GREEN_EXCESS


def is_infrared_skin(levels: tuple[float, ...]) -> bool:
    """For a trace. By day skin is redder than it is green, and no bluer."""
    if len(levels) == 1:
        return True
    red, blue = _tint(*map(float, levels))
    return bool(min(red, blue) > TINT_SPREAD or max(abs(red), abs(blue)) < GREEN_EXCESS / 4)


class Lighting:
    """The mode in force: forced, or following the pictures with a short delay."""

    def __init__(self, mode: str) -> None:
        self.night = mode == "night"
        self._automatic = mode == "auto"
        self._looked_s = -np.inf
        self._agreed_s = -np.inf

    def due(self, time_s: float) -> bool:
        """Whether it is time for another verdict."""
        return self._automatic and time_s - self._looked_s >= LOOK_EVERY_S

    def update(self, time_s: float, infrared: bool | None) -> bool:
        """Take a verdict on one picture, and say whether the mode changed."""
        self._looked_s = time_s
        if infrared is None:
            return False
        changed = infrared != self.night and time_s - self._agreed_s >= SWITCH_AFTER_S
        if changed or infrared == self.night:
            self.night, self._agreed_s = infrared, time_s
        return changed
