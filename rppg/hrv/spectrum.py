"""The power spectrum of the intervals, with what missing beats did to it undone."""

import math
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.hrv.correction import Label, Labelled
from rppg.hrv.estimators import CELL_HZ, EDGES_HZ, ESTIMATORS, Seen, Segment

SEGMENT_S = 300.0
"""The standard short record. A longer one is averaged over such segments, overlapping by half."""
LEAST_COVERED_S = 45.0
"""A segment with less data than this holds under two cycles of the slowest standard band."""
_ROUNDS = 60
"""Of the deconvolution. Band powers have settled by then."""


@dataclass(frozen=True, slots=True)
class Spectrum:
    power_ms2: Floats
    """In cells of `CELL_HZ`, from 0."""
    span_s: float
    """Of the longest segment, which limits how slow a rhythm it can show."""

    def power(self, band_hz: tuple[float, float]) -> float:
        low, high = (round(edge_hz / CELL_HZ) for edge_hz in band_hz)
        return float(self.power_ms2[low:high].sum())


def spectrum(beats: Labelled, method: str = "linear", forgetting: float = 1.0) -> Spectrum | None:
    """None if no segment holds enough. `forgetting` is the weight left after a minute."""
    usable = beats.labels <= Label.MISSED
    waits_s = np.diff(beats.series.times_s, prepend=np.nan)
    widths_s = np.where(beats.labels == Label.MISSED, waits_s, beats.series.intervals_s)[usable]
    cycles = beats.cycles[usable]
    times_s = beats.series.times_s[usable] - widths_s / 2
    if widths_s.sum() < LEAST_COVERED_S:
        return None
    total, weight, span_s = np.zeros(len(EDGES_HZ) - 1), 0.0, 0.0
    for rows in _segments(times_s):
        if widths_s[rows].sum() < LEAST_COVERED_S:
            continue
        since_s = times_s[rows] - times_s[rows][0]
        values_ms = 1000 * widths_s[rows] / cycles[rows]
        segment = Segment(
            times_s=since_s,
            values_ms=values_ms - np.polyval(np.polyfit(since_s, values_ms, 1), since_s),
            widths_s=widths_s[rows],
            cycles=cycles[rows],
            forgetting=forgetting ** (1 / 60),
        )
        share = float(widths_s[rows] @ forgetting ** ((times_s[-1] - times_s[rows]) / 30))
        power_ms2 = _unmixed(ESTIMATORS[method](segment))
        total[: len(power_ms2)] += share * power_ms2
        weight, span_s = weight + share, max(span_s, float(since_s[-1]))
    return Spectrum(total / weight, span_s) if weight else None


def _segments(times_s: Floats) -> list[slice]:
    spare_s = max(times_s[-1] - times_s[0] - SEGMENT_S, 0)
    starts_s = times_s[0] + np.linspace(0, spare_s, math.ceil(2 * spare_s / SEGMENT_S) + 1)
    firsts, lasts = times_s.searchsorted(starts_s), times_s.searchsorted(starts_s + SEGMENT_S + 1)
    return [slice(first, last) for first, last in zip(firsts, lasts, strict=True) if last > first]


def _unmixed(seen: Seen) -> Floats:
    """The tones whose responses add up to what was seen (Richardson-Lucy), so none is negative."""
    tiny = 1e-12
    response = seen.response / (seen.response.sum(axis=1, keepdims=True) + tiny)
    power = seen.power_ms2[: len(response)] + tiny
    for _ in range(_ROUNDS):
        power = power * (response @ (seen.power_ms2 / (power @ response + tiny)))
    return np.asarray(power / (seen.response.sum(axis=1) + tiny))
