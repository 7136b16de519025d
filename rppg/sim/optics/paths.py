"""Trace once, then ask about other absorptions and other air gaps.

Independent runs would bury a pulse in their noise. The same photons serve instead, exactly:

- Changing a layer's absorption by d multiplies the worth of a path of length L in it by exp(-d L).
- Lifting the probe through the medium above changes no angle and no weight. It only adds the
  sideways travel on the way down and up. The probe's face is black: nothing returns from it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats
from rppg.sim.optics import kernel
from rppg.sim.optics.batches import Batch, Effort, entry, in_batches
from rppg.sim.optics.medium import Medium, Ring, Source
from rppg.sim.optics.transport import Estimate

Mask = NDArray[np.bool_]


@dataclass(frozen=True, slots=True)
class Paths:
    """The photons that came back out of the top, a row each."""

    launched: int
    specular: float
    """The share of a pencil beam that went straight back, and so was never launched."""
    mua_per_cm: Floats
    """The absorption of each layer for which the weights hold."""
    weights: Floats
    lengths_cm: Floats
    exits_cm: Floats
    """x and y, from the point of entry."""
    slopes: Floats
    """How far x and y move for each cm of gap."""

    def where(self, chosen: Mask) -> "Paths":
        """Some of the photons."""
        return replace(self, **{name: getattr(self, name)[chosen] for name in _PER_PHOTON})

    def absorbing(self, mua_per_cm: Floats) -> "Paths":
        """The same photons in layers of another absorption. Raising it adds the least noise."""
        weights = self.weights * np.exp(self.lengths_cm @ (self.mua_per_cm - mua_per_cm))
        return replace(self, mua_per_cm=mua_per_cm, weights=weights)

    def radii_cm(self, gap_cm: float | Floats = 0.0) -> Floats:
        """How far from the source each lands, when both are this far above the surface."""
        x, y = (self.exits_cm + gap_cm * self.slopes).T
        return np.asarray(np.sqrt(x * x + y * y))

    def on(self, ring: Ring, gap_cm: float = 0.0) -> "Paths":
        """Those that land on a ring held, with the source, this far above the surface."""
        radii_cm = self.radii_cm(gap_cm)
        landed = self.where((ring.inner_cm <= radii_cm) & (radii_cm < ring.outer_cm))
        return landed if ring.inner_cm == 0 else replace(landed, specular=0.0)

    def light(self) -> Estimate:
        """The share of the source's light that these photons carry."""
        traced = Estimate.of(self.weights.sum(), np.square(self.weights).sum(), self.launched)
        return replace(traced, value=traced.value + self.specular)


_PER_PHOTON = ("weights", "lengths_cm", "exits_cm", "slopes")


def trace_paths(
    medium: Medium,
    effort: Effort,
    *,
    source: Source = Source.PENCIL,
    keep: Callable[[Paths], Mask] | None = None,
) -> Paths:
    """Trace photons and store those that return. `keep` saves memory by choosing among them."""
    mua_per_cm = np.array([layer.mua_per_cm for layer in medium.layers], dtype=np.float64)
    specular = entry(medium, source)[1]

    def returned(batch: Batch) -> Paths:
        records = batch.records
        paths = Paths(
            launched=effort.photons,
            specular=specular,
            mua_per_cm=mua_per_cm,
            weights=records[:, kernel.WEIGHT],
            lengths_cm=batch.lengths_cm,
            exits_cm=records[:, [kernel.X, kernel.Y]],
            slopes=records[:, [kernel.SLOPE_X, kernel.SLOPE_Y]],
        ).where(np.isin(records[:, kernel.FATE], (kernel.SPECULAR, kernel.DIFFUSE)))
        return paths.where(keep(paths)) if keep else paths

    parts = list(in_batches(medium, source, effort, returned))
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(p, name) for p in parts]) for name in _PER_PHOTON
    }
    return replace(parts[0], **joined)
