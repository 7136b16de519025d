"""Where the light goes, with standard errors."""

import math
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.sim.optics import kernel
from rppg.sim.optics.batches import Batch, Effort, entry, in_batches
from rppg.sim.optics.medium import Medium, Source

_FATES = kernel.UNFINISHED + 1


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean over photons."""

    value: float
    error: float | None
    """The standard error. One photon has none."""

    @classmethod
    def of(cls, total: float, squares: float, photons: int) -> "Estimate":
        """From the sum of the photons' scores and the sum of their squares."""
        mean = float(total) / photons
        variance = max(float(squares) / photons - mean * mean, 0.0)
        return cls(mean, math.sqrt(variance / (photons - 1)) if photons > 1 else None)


@dataclass(frozen=True, slots=True)
class Totals:
    """Shares of the incident light. Each is scored apart, so that their sum is a check."""

    specular: Estimate
    diffuse_reflectance: Estimate
    absorbed: Estimate
    transmittance: Estimate
    unfinished: Estimate
    """Still on its way after `kernel.MAX_STEPS`."""
    absorbed_by_layer: tuple[float, ...]
    radial: tuple[Estimate, ...]
    """The diffuse reflectance between each pair of neighbouring edges."""


def simulate(
    medium: Medium,
    effort: Effort,
    *,
    edges_cm: Floats | None = None,
    source: Source = Source.PENCIL,
) -> Totals:
    """Trace photons. `edges_cm` are rising radii, between which reflectance is resolved."""
    edges = np.zeros(1) if edges_cm is None else edges_cm
    sums = np.zeros((2, _FATES + 1 + len(edges) - 1))
    by_layer = np.zeros(len(medium.layers))
    for scores, absorbed in in_batches(
        medium, source, effort, lambda batch: (_scores(batch, edges), batch.absorbed_by_layer)
    ):
        sums += scores
        by_layer += absorbed
    means = [Estimate.of(total, squares, effort.photons) for total, squares in sums.T]
    specular = means[kernel.SPECULAR]
    return Totals(
        specular=Estimate(specular.value + entry(medium, source)[1], specular.error),
        diffuse_reflectance=means[kernel.DIFFUSE],
        absorbed=means[_FATES],
        transmittance=means[kernel.TRANSMITTED],
        unfinished=means[kernel.UNFINISHED],
        absorbed_by_layer=tuple((by_layer / effort.photons).tolist()),
        radial=tuple(means[_FATES + 1 :]),
    )


def _scores(batch: Batch, edges_cm: Floats) -> Floats:
    """Sums and sums of squares: for each fate, for absorption, and for each ring."""
    records = batch.records
    fates = records[:, kernel.FATE].astype(np.intp)
    weights, absorbed = records[:, kernel.WEIGHT], records[:, kernel.ABSORBED]
    back = records[fates == kernel.DIFFUSE]
    rings = edges_cm.searchsorted(np.hypot(back[:, kernel.X], back[:, kernel.Y]), side="right")
    return np.array(
        [
            np.concatenate(
                [
                    np.bincount(fates, weights**power, _FATES),
                    [np.sum(absorbed**power)],
                    np.bincount(rings, back[:, kernel.WEIGHT] ** power, len(edges_cm) + 1)[1:-1],
                ]
            )
            for power in (1, 2)
        ]
    )
