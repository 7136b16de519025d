"""Sentences about variability, shared by the page and the terminal."""

from collections.abc import Callable, Iterator

import numpy as np

from rppg.hrv.analysis import Hrv
from rppg.hrv.measures import Measures
from rppg.hrv.names import MEASURES
from rppg.hrv.series import Sensor
from rppg.hrv.trend import INDICATIONS, STEP_S, Trend
from rppg.report.sections import length
from rppg.results.spans import Span, joined

CAUTION = "Indications are not findings: posture, talking, exercise and sleep move the same signs."
_LISTED_SPANS = 4

Clock = Callable[[float], str]


def normal_count(hrv: Hrv) -> int:
    return int(np.sum(~np.isnan(hrv.beats.normal_s)))


def coverage(hrv: Hrv) -> str:
    if not (count := normal_count(hrv)):
        return "No usable interval between beats was found."
    made = ", ".join(f"{n} {kind}" for kind, n in hrv.beats.corrections().items() if n)
    share = hrv.measures.missing_share
    return (
        f"{count} interval{'s' * (count > 1)} in {length(hrv.beats.series.span_s)}; "
        f"{'under 1%' if 0 < share < 0.01 else format(share, '.0%')} of the beats missing. "
        + (f"Corrected: {made or 'none'}." if hrv.settings.correct else "Not corrected.")
    )


def sensor_note(hrv: Hrv) -> str:
    if hrv.beats.series.sensor is not Sensor.CONTACT or "rmssd_ms" in hrv.measures.refused:
        return ""
    return "RMSSD and HF read higher from a pulse wave than from an ECG: compare like with like."


def refusals(measures: Measures) -> Iterator[tuple[str, str]]:
    """The titles that share each reason, and the reason."""
    titles: dict[str, list[str]] = {}
    for name, reason in measures.refused.items():
        titles.setdefault(reason, []).append(MEASURES[name][0].partition(",")[0])
    for reason, each in titles.items():
        yield "every measure" if len(each) == len(MEASURES) else ", ".join(each), reason


def has_trend(trend: Trend) -> bool:
    """Whether there is a window to set against another, or against a baseline recording."""
    from_elsewhere = trend.baseline is not None and trend.baseline_start_s is None
    return len(trend.windows) > (0 if from_elsewhere else 1)


def baseline(hrv: Hrv, clock: Clock) -> str:
    trend = hrv.trend
    if not hrv.settings.adult:
        return "No indications: they apply to adults only."
    if trend.baseline is None:
        return "No indications: no 5 minutes are good enough for a baseline."
    if trend.baseline_start_s is None:
        return "Indications, against the baseline recording:"
    return f"Indications, against the 5 minutes from {clock(trend.baseline_start_s)}:"


def indicated(trend: Trend, name: str) -> list[Span]:
    """Each window stands for the minute at its middle."""
    middles_s = (round(w.middle_s) for w in trend.windows if w.indications[name])
    return joined(Span(time_s - STEP_S / 2, time_s + STEP_S / 2, name) for time_s in middles_s)


def indications(trend: Trend, clock: Clock) -> Iterator[tuple[str, str]]:
    for name in INDICATIONS if trend.baseline else ():
        judged = [w.indications[name] for w in trend.windows if w.indications[name] is not None]
        spans = indicated(trend, name)
        listed = [f"{clock(span.start_s)} to {clock(span.end_s)}" for span in spans[:_LISTED_SPANS]]
        text = f"{sum(map(bool, judged)) or 'none'} of {len(judged)} windows"
        if spans:
            text += ": " + ", ".join(listed) + (", ..." if len(spans) > len(listed) else "")
        yield name.capitalize(), text if judged else "cannot be judged from these beats"
