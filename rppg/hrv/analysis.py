"""A whole record in one call."""

from dataclasses import dataclass

from rppg.hrv.correction import Labelled, label
from rppg.hrv.measures import Measures, Settings, measure
from rppg.hrv.series import Series
from rppg.hrv.trend import Trend, trend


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
