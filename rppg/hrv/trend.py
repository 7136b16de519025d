"""Sliding five-minute windows, and what Jiang (2004) reads into their changes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from rppg.hrv.correction import Labelled
from rppg.hrv.measures import LEAST_POWER_MS2, Measures, Settings, measure
from rppg.hrv.refusals import LEAST_SPAN_S

WINDOW_S = 300.0
STEP_S = 60.0
"""Six windows in ten minutes, as in the thesis's road test."""
POWER_CHANGE = 1.5
"""Five-minute band powers differ by about 1.4 times by chance, so no sign counts alone."""
RATE_CHANGE = 1.05

INDICATIONS = {
    "workload": {"jiang_lf_ms2": 1, "jiang_mf_ms2": 1, "mean_bpm": 0},
    "stress": {"jiang_lf_ms2": 1, "jiang_mf_ratio": 1, "mean_bpm": 1},
    "drowsiness": {"jiang_lf_ms2": 1, "jiang_mf_ms2": 1, "jiang_hf_ms2": -1, "mean_bpm": -1},
}
"""What must rise (1), fall (-1) or not fall (0): table 2-2, and section 5.4.2 for workload."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Window:
    start_s: float
    end_s: float
    measures: Measures
    indications: Mapping[str, bool | None]
    """None where a measure it needs was refused, and until there is a baseline."""

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2


@dataclass(frozen=True, slots=True, kw_only=True)
class Trend:
    windows: tuple[Window, ...]
    baseline: Measures | None
    baseline_start_s: float | None
    """None for a baseline from another recording."""


def trend(beats: Labelled, settings: Settings, baseline: Measures | None = None) -> Trend:
    """Without a `baseline`, the first window that can serve as one does."""
    windows = []
    baseline, baseline_start_s = baseline if settings.adult else None, None
    for start_s in _starts_s(beats):
        measures = measure(beats.between(start_s, start_s + WINDOW_S), settings)
        indications = {
            name: _indicated(signs, measures, baseline) for name, signs in INDICATIONS.items()
        }
        windows.append(
            Window(
                start_s=start_s,
                end_s=start_s + WINDOW_S,
                measures=measures,
                indications=indications,
            )
        )
        if settings.adult and baseline is None and unfit_as_baseline(measures) is None:
            baseline, baseline_start_s = measures, start_s
    return Trend(windows=tuple(windows), baseline=baseline, baseline_start_s=baseline_start_s)


def unfit_as_baseline(measures: Measures) -> str | None:
    """Why no indication could be judged against these measures."""
    return measures.refused.get("jiang_lf_ms2")


def _starts_s(beats: Labelled) -> Iterator[float]:
    """Windows with no beat are skipped, so a wrong date in a file costs no time."""
    times_s = beats.series.times_s
    start_s = float(times_s[0]) if len(times_s) else 0.0
    while len(times_s) and start_s + LEAST_SPAN_S["jiang_lf_ms2"] <= times_s[-1]:
        idle_s = float(times_s[times_s.searchsorted(start_s)]) - start_s - WINDOW_S
        if idle_s <= 0:
            yield start_s
        start_s += STEP_S * max(1, idle_s // STEP_S)


def _indicated(signs: Mapping[str, int], now: Measures, baseline: Measures | None) -> bool | None:
    agreed = []
    for name, sign in signs.items():
        value, usual = now.values[name], baseline.values[name] if baseline else None
        if value is None or usual is None:
            return None
        floor = LEAST_POWER_MS2 if name.endswith("_ms2") else 0.0
        change = RATE_CHANGE if name == "mean_bpm" else POWER_CHANGE
        fell = usual > change * value + floor
        agreed.append({1: value > change * usual + floor, -1: fell, 0: not fell}[sign])
    return all(agreed)
