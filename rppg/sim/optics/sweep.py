"""Pulse strength against wavelength, distance and skin tone, under a pencil beam."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rppg.arrays import Floats
from rppg.sim.optics.absorbers import check_wavelength
from rppg.sim.optics.batches import Effort
from rppg.sim.optics.medium import EVERYWHERE, Ring
from rppg.sim.optics.paths import Paths, trace_paths
from rppg.sim.optics.skin import Skin
from rppg.sim.optics.transport import Estimate

MELANIN_BY_TONE = (0.015, 0.02, 0.03, 0.05, 0.08, 0.11, 0.15, 0.19, 0.24, 0.30)
"""For Monk tones 1 to 10. Assumed: the scale is one of looks, and this spreads it from Jacques'
light skin (1 to 3 %) through tanned (11 to 16 %) to the middle of dark (18 to 43 %)."""

SPECTRUM_NM = (*range(470, 620, 10), *range(620, 941, 40))
"""Closer where haemoglobin has its peaks."""
COLOURS_NM = (540, 660, 850)
_USUAL_NM: Mapping[str, Sequence[float]] = {
    "wavelength": SPECTRUM_NM,
    "distance": COLOURS_NM,
    "tone": COLOURS_NM,
}
_RINGS = tuple(Ring(*edges) for edges in pairwise(step / 20 for step in range(13)))
_FEWEST_PHOTONS = 10  # of equal weight; with fewer, the standard error itself is a guess


@dataclass(frozen=True, slots=True, kw_only=True)
class Point:
    """One detector on one skin at one wavelength."""

    sweep: str
    wavelength_nm: float
    melanin: float
    tone: int | None = None
    ring: Ring
    """`EVERYWHERE` stands for a camera."""
    light: Estimate
    strength: Estimate | None
    """Trough to peak, as a share of the light. None when too few photons arrive to tell."""


def strength(paths: Paths, swing_per_cm: Floats) -> Estimate | None:
    """The pulse in these photons' light, with the standard error of a ratio."""
    weights = paths.weights
    if weights.sum() ** 2 <= _FEWEST_PHOTONS * np.square(weights).sum():
        return None
    changes = 2 * weights * np.sinh(paths.lengths_cm @ swing_per_cm / 2)
    light = paths.light().value
    ratio = float(changes.sum()) / paths.launched / light
    residues = changes - ratio * weights
    spread = Estimate.of(residues.sum(), np.square(residues).sum(), paths.launched)
    return Estimate(ratio, (spread.error or 0.0) / light)


def plan_sweeps(
    over: Sequence[str] | None = None, wavelengths_nm: Sequence[float] | None = None
) -> dict[str, Sequence[float]]:
    """The wavelengths of each sweep to run: by default all three, each with its usual ones."""
    for wavelength_nm in (chosen_nm := sorted(set(wavelengths_nm or ()))):
        check_wavelength(wavelength_nm)
    return {
        name: chosen_nm or usual for name, usual in _USUAL_NM.items() if not over or name in over
    }


@dataclass(frozen=True, slots=True)
class Sweeps:
    """Varies one thing at a time about a skin and a ring."""

    skin: Skin
    ring: Ring
    effort: Effort

    def points(self, plan: Mapping[str, Sequence[float]]) -> Iterator[Point]:
        """Those of every sweep in a plan from `plan_sweeps`."""
        for name, wavelengths_nm in plan.items():
            yield from getattr(self, name)(wavelengths_nm)

    def wavelength(self, wavelengths_nm: Sequence[float] = SPECTRUM_NM) -> Iterator[Point]:
        """For the ring and for a camera."""
        for nm in wavelengths_nm:
            paths = trace_paths(self.skin.medium(nm), self.effort)
            for ring in (self.ring, EVERYWHERE):
                yield _point("wavelength", paths, self.skin, nm, ring)

    def distance(self, wavelengths_nm: Sequence[float] = COLOURS_NM) -> Iterator[Point]:
        """In rings 0.05 cm wide, out to 0.6 cm."""
        for nm in wavelengths_nm:
            paths = trace_paths(self.skin.medium(nm), self.effort)
            for ring in _RINGS:
                yield _point("distance", paths, self.skin, nm, ring)

    def tone(self, wavelengths_nm: Sequence[float] = COLOURS_NM) -> Iterator[Point]:
        """For the ring and for a camera. The lightest skin's photons serve for all."""
        skins = [replace(self.skin, melanin=melanin) for melanin in MELANIN_BY_TONE]
        for nm in wavelengths_nm:
            lightest = trace_paths(skins[0].medium(nm), self.effort)
            for tone, skin in enumerate(skins, 1):
                paths = lightest.absorbing(skin.mua_per_cm(nm))
                for ring in (self.ring, EVERYWHERE):
                    yield replace(_point("tone", paths, skin, nm, ring), tone=tone)


def _point(sweep: str, paths: Paths, skin: Skin, wavelength_nm: float, ring: Ring) -> Point:
    landed = paths.on(ring)
    return Point(
        sweep=sweep,
        wavelength_nm=wavelength_nm,
        melanin=skin.melanin,
        ring=ring,
        light=landed.light(),
        strength=strength(landed, skin.swing_per_cm(wavelength_nm)),
    )
