"""The result of `rppg hrv`, as JSON and as text."""

import json
from collections.abc import Iterator

from rppg.cli.hrv_input import Loaded
from rppg.hrv.analysis import Hrv
from rppg.hrv.measures import Measures
from rppg.hrv.names import MEASURES, worded
from rppg.report import hrv_words
from rppg.report.charts import elapsed

VERSION = 1
"""Rises when a key changes its meaning or goes. New keys are added without a rise."""
_DIGITS = 4


def as_json(hrv: Hrv, loaded: Loaded) -> str:
    baseline = hrv.trend.baseline
    return json.dumps(
        {
            "version": VERSION,
            **_fields(hrv.measures),
            "input": loaded.kind,
            "sensor": loaded.series.sensor,
            "synthetic": loaded.synthetic,
            "duration_s": round(hrv.beats.series.span_s, _DIGITS),
            "intervals": hrv_words.normal_count(hrv),
            "corrected": hrv.beats.corrections() if hrv.settings.correct else None,
            "method": hrv.settings.method,
            "baseline": baseline and {"start_s": hrv.trend.baseline_start_s, **_fields(baseline)},
            "trend": [
                {
                    "start_s": round(window.start_s, _DIGITS),
                    "end_s": round(window.end_s, _DIGITS),
                    **_fields(window.measures),
                    "indications": window.indications,
                }
                for window in hrv.trend.windows
            ],
        },
        allow_nan=False,
    )


def as_text(hrv: Hrv, loaded: Loaded) -> str:
    return "\n".join(_lines(hrv, loaded))


def _fields(measures: Measures) -> dict[str, object]:
    values = {**measures.values, "missing_share": measures.missing_share}
    rounded = {name: value and round(value, _DIGITS) for name, value in values.items()}
    return {**rounded, "refused": measures.refused}


def _lines(hrv: Hrv, loaded: Loaded) -> Iterator[str]:
    yield loaded.name + (" (synthetic subject)" if loaded.synthetic else "")
    yield hrv_words.coverage(hrv)
    given = {name: value for name, value in hrv.measures.values.items() if value is not None}
    if given:
        yield ""
    for name, value in given.items():
        number, _, unit = worded(name, value).partition(" ")
        yield f"  {MEASURES[name][0]:<24}{number:>8} {unit}".rstrip()
    if note := hrv_words.sensor_note(hrv):
        yield f"\n{note}"
    for titles, reason in hrv_words.refusals(hrv.measures):
        yield f"\nNot given: {titles}\n  {reason}"
    if hrv_words.has_trend(hrv.trend):
        yield f"\n{hrv_words.baseline(hrv, elapsed)}"
        for name, text in hrv_words.indications(hrv.trend, elapsed):
            yield f"  {name:<12}{text}"
        if hrv.trend.baseline:
            yield hrv_words.CAUTION
