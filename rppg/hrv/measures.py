"""The measures of one stretch of beats, each given or refused with a reason."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rppg.errors import InputError
from rppg.hrv.correction import Labelled
from rppg.hrv.names import BANDS_HZ, LEAST_FORGETTING, MEASURES, METHODS, RATIOS
from rppg.hrv.refusals import LEAST_SPAN_S, refusals
from rppg.hrv.spectrum import Spectrum, spectrum

LEAST_POWER_MS2 = 0.01
"""A swing of about 0.1 ms, which is the rounding of a beats file. No ratio divides by less."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    method: str = "linear"
    forgetting: float = 1.0
    correct: bool = True
    adult: bool = True
    """The indications were drawn up for adults, and are withheld for anyone else."""

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}: choose one of {', '.join(METHODS)}")
        if not LEAST_FORGETTING <= self.forgetting <= 1:
            raise InputError(f"forgetting is {self.forgetting:g}: give {LEAST_FORGETTING:g} to 1")


@dataclass(frozen=True, slots=True, kw_only=True)
class Measures:
    values: Mapping[str, float | None]
    """Every name in `MEASURES`; None when refused."""
    refused: Mapping[str, str]
    """The reason for each None."""
    missing_share: float
    spectrum: Spectrum | None


def measure(beats: Labelled, settings: Settings) -> Measures:
    found = spectrum(beats, settings.method, settings.forgetting)
    refused = refusals(beats, found, check_rhythm=settings.correct)
    values = time_domain(beats)
    if found:
        values |= {name: found.power(band_hz) for name, band_hz in BANDS_HZ.items()}
    for name, (top, bottom) in RATIOS.items():
        if lacking := [part for part in (top, *bottom) if part in refused]:
            refused[name] = refused[max(lacking, key=LEAST_SPAN_S.__getitem__)]
        elif (divisor := sum(values[part] for part in bottom)) < LEAST_POWER_MS2:
            refused[name] = "there is no power to divide by"
        else:
            values[name] = values[top] / divisor
    return Measures(
        values={name: None if name in refused else values[name] for name in MEASURES},
        refused={name: refused[name] for name in MEASURES if name in refused},
        missing_share=beats.missing_share(),
        spectrum=found,
    )


def time_domain(beats: Labelled) -> dict[str, float]:
    """Those that there are enough intervals to compute, whether or not they mean anything."""
    rows_ms = 1000 * beats.normal_s
    normal_ms = rows_ms[~np.isnan(rows_ms)]
    pairs = ~np.isnan(np.diff(rows_ms))  # a gap is a NaN, so no pair reaches across one
    steps_ms, sums_ms = np.diff(rows_ms)[pairs], (rows_ms[1:] + rows_ms[:-1])[pairs]
    values: dict[str, float | np.floating] = {}
    if len(normal_ms) > 1:
        values |= {"mean_bpm": 60_000 / normal_ms.mean(), "sdnn_ms": normal_ms.std(ddof=1)}
    if len(steps_ms) > 1:
        # Rounded, or a step of exactly 50 ms would count or not by the last bit of a float.
        large = np.sum(np.round(np.abs(steps_ms), 3) > 50)
        values |= {
            "rmssd_ms": np.sqrt(np.mean(steps_ms**2)),
            "pnn50": 100 * large / (len(steps_ms) + 1),  # of the intervals, not of the steps
            "sd1_ms": steps_ms.std(ddof=1) / math.sqrt(2),
            "sd2_ms": sums_ms.std(ddof=1) / math.sqrt(2),
        }
    return {name: float(value) for name, value in values.items()}
