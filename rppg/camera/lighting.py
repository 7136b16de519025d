"""Tells infrared pictures from daylight ones.

In infrared all of a sensor's colour filters see the same light, so the picture has a single tint:
grey, or the pink of a camera without an infrared filter. A room of one warm colour is not that.
"""

import numpy as np

from rppg.arrays import Floats, Image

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


def _tint(rgb: Floats) -> Floats:
    """Redness and blueness."""
    logs = np.log(np.maximum(rgb, 1))
    return np.asarray(logs[..., ::2] - logs[..., 1:2])


def is_infrared(thumbnail_bgr: Image, skin_rgb: Floats | None) -> bool | None:
    """None when too little of the picture is lit to tell."""
    rows, columns = (side // _BLOCK for side in thumbnail_bgr.shape[:2])
    blocks = thumbnail_bgr.reshape(rows, _BLOCK, columns, _BLOCK, 3).mean(axis=(1, 3))
    colours = blocks.reshape(-1, 3)[:, ::-1]
    lit = (colours.mean(axis=1) > LIT_LEVELS[0]) & (colours.max(axis=1) < LIT_LEVELS[1])
    if lit.mean() < LIT_SHARE:
        return None
    tints = _tint(colours[lit])
    tint = np.median(tints, axis=0)
    spread = np.quantile(np.linalg.norm(tints - tint, axis=1), 0.95)
    if skin_rgb is not None:  # a small face may be the only colour in a white room
        spread = max(spread, np.linalg.norm(_tint(skin_rgb) - tint))
    return bool(spread < TINT_SPREAD and tint.min() > -GREEN_EXCESS)


def is_infrared_skin(levels: tuple[float, ...]) -> bool:
    """For a trace. By day skin is redder than it is green, and no bluer."""
    if len(levels) == 1:
        return True
    red, blue = _tint(np.array(levels))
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
