"""A whole record in one call."""

from dataclasses import dataclass

from rppg.pulse.hrv.correction import Labelled, label
from rppg.pulse.hrv.measures import Measures, Settings, measure
from rppg.pulse.hrv.series import Series
from rppg.pulse.hrv.trend import Trend, trend


@dataclass(frozen=True, slots=True, kw_only=True)
class Hrv:
    beats: Labelled
    settings: Settings
    measures: Measures
    trend: Trend


def analyze(series: Series, settings: Settings, baseline: Measures | None = None) -> Hrv:
    beats = label(series, correct=settings.correct)
    return Hrv(
        beats=beats,
        settings=settings,
        measures=measure(beats, settings),
        trend=trend(beats, settings, baseline),
    )
