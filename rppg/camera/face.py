"""Evidence for a pulse in the cells of a face, checked against what else the picture does."""

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from rppg.arrays import Floats
from rppg.camera.blood import BloodFilter
from rppg.camera.method import DARKEST_LEVEL
from rppg.camera.trace import STRONGEST_PULSE, cleaned, grey_evidence, is_grey
from rppg.pulse.evidence import Evidence
from rppg.pulse.spectrum import BPM, TINY, WINDOW, calm, noise_floor, power_of, spectra

if TYPE_CHECKING:
    from rppg.skin.samples import Sighting

LAMP_GAIN = 4.0
SCATTER_LIMIT = 3.0
KEYSTEP = True

def channels_of(sighting: "Sighting", *, keyframe: bool) -> Floats:
    """One row: the cells' colours, the surround's, the centroid, and the key-frame mark."""
    tail = (*sighting.centroid_px, keyframe)
    return np.concatenate([sighting.cells_rgb.ravel(), sighting.surround_rgb.ravel(), tail])


class FaceAnalyser:
    def __init__(self) -> None:
        self._sighting: Sighting | None = None
        self.restart()

    def restart(self) -> None:
        self._blood = BloodFilter()
        self._last: Floats | None = None
        self._offset: Floats | float = 0.0
        self._scatter: Floats | float = 0.0
        self.flickers = False

    def see(self, time_s: float, sighting: "Sighting", *, keyframe: bool) -> None:
        self._sighting = sighting

    def waveforms(self, rows: Floats) -> Floats:
        values = rows[:, :-1].copy()
        values[:, :-2] = -np.log(np.maximum(values[:, :-2], DARKEST_LEVEL))
        jumps = np.diff(values, axis=0, prepend=values[:1] if self._last is None else self._last)
        offsets = self._offset + np.cumsum(jumps * rows[:, -1:] * KEYSTEP, axis=0)
        self._last, self._offset = values[-1:], offsets[-1]
        return values - offsets

    def weigh(self, steps: Floats) -> Evidence:
        sighting = self._sighting
        count = len(sighting.cell_skin_px)
        cells = steps[:, : 3 * count].reshape(len(steps), count, 3)
        surround = steps[-WINDOW:, 3 * count : -2].reshape(min(len(steps), WINDOW), -1, 3)
        area = sighting.cell_skin_px / (sighting.cell_skin_px.sum() + TINY)
        green = cells[-WINDOW:, :, 1]
        cell_lines = spectra(green)[:230]
        own = power_of(cell_lines - (cell_lines @ area)[:, None])[25:200].mean(axis=0)
        weights = area / (own * area + (own * area) @ area * .5 + TINY) * (area)**CELLPOW
        weights /= weights.sum() + TINY
        window = cleaned(np.einsum("tcr,c->tr", cells, weights))
        lines = spectra(window)
        grey = is_grey(window)
        evidence = grey_evidence(lines) if grey else self._blood.update(lines)

        light = spectra(calm(np.median(surround, axis=1)))
        lamp = power_of((light * evidence.mix).sum(axis=1, keepdims=True))
        excess = np.maximum(lamp - 4 * noise_floor(lamp), 0)[:, 0]
        credit = evidence.power / (evidence.power + LAMP_GAIN**2 * excess * evidence.snr/3 + TINY)
        mean = cell_lines @ weights
        scatter = np.zeros((len(BPM),1)); scatter[:230,0] = power_of(cell_lines - mean[:, None]) @ weights
        self.dbg = (lines, light, scatter, evidence, credit, spectra(steps[-WINDOW:, -2:]) / sighting.face_width_px)
        mix = np.zeros((len(BPM), steps.shape[1]))
        mix[:, : 3 * count] = (weights[None, :, None] * evidence.mix[:, None, :]).reshape(len(BPM), -1)
        return Evidence(power=evidence.power, snr=evidence.snr, credit=evidence.credit * credit * (evidence.power < STRONGEST_PULSE**2), mix=mix)
CELLPOW=0
