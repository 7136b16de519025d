"""What the command reports: counts, correlations and a row for each beat."""

import logging
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.contact.amplitude.pairing import Pairing
from rppg.contact.amplitude.pulses import Pulses
from rppg.contact.amplitude.regression import Correction, Examples, correlation

log = logging.getLogger(__name__)

FAMILIAR_RATIO = 2.0
"""Beyond this from the fitted amplitude, the sensor's gain or fit has probably changed."""


@dataclass(frozen=True, slots=True)
class Row:
    time_s: float
    amplitude: float
    status: str
    """`kept`, `outlier` or `drifting`."""
    corrected: float | None


def rows_of(pulses: Pulses, correction: Correction | None) -> list[Row]:
    """A beat that was not kept is not corrected: the fit never saw its like."""
    statuses = np.select([pulses.outlier, pulses.drifting], ["outlier", "drifting"], "kept")
    corrected = correction.apply(pulses.amplitudes, pulses.slopes) if correction else None
    return [
        Row(
            float(pulses.times_s[beat]),
            float(pulses.amplitudes[beat]),
            str(status),
            float(corrected[beat]) if corrected is not None and status == "kept" else None,
        )
        for beat, status in enumerate(statuses)
    ]


def summary(pulses: Pulses) -> dict[str, object]:
    kept = pulses.amplitudes[pulses.kept]
    return {
        "beats": len(pulses.times_s),
        "outliers": int(pulses.outlier.sum()),
        "drifting": int(np.sum(pulses.drifting & ~pulses.outlier)),
        "kept": len(kept),
        "inverted": pulses.inverted if len(pulses.times_s) else None,
        "median_amplitude": _median(kept),
    }


def corrected_summary(pulses: Pulses, correction: Correction) -> dict[str, object]:
    amplitudes, slopes = pulses.amplitudes[pulses.kept], pulses.slopes[pulses.kept]
    ratio = _median(amplitudes / correction.scale)
    if ratio and not 1 / FAMILIAR_RATIO <= ratio <= FAMILIAR_RATIO:
        log.warning("the pulse is %.2g times as high as when fitted: is it the same set-up?", ratio)
    return {"median_corrected": _median(correction.apply(amplitudes, slopes))}


def agreement(
    pairing: Pairing, examples: Examples, corrected: Floats
) -> dict[str, float | str | None]:
    """Correlation with the reference, before and after, over the same beats."""
    before, after = (correlation(ours, examples.truth) for ours in (examples.amplitudes, corrected))
    if before is not None and after is not None and round(after, 2) <= round(before, 2):
        log.warning("the correction does not bring these amplitudes closer to the reference")
    return {
        "offset_s": round(pairing.offset_s, 3) + 0.0,
        "offset_source": "estimated" if pairing.estimated else "given",
        "paired_beats": len(examples.truth),
        "r_before": None if before is None else round(before, 4),
        "r_after": None if after is None else round(after, 4),
    }


def _median(values: Floats) -> float | None:
    return float(f"{np.median(values):.5g}") if len(values) else None
