"""Heart rate variability as text for the terminal."""

from collections.abc import Iterator

from rppg.hrv.analysis import Hrv
from rppg.hrv.names import MEASURES, worded
from rppg.report import hrv_words
from rppg.report.charts import elapsed


def describe(hrv: Hrv, title: str) -> str:
    return "\n".join([title, *_lines(hrv)])


def _lines(hrv: Hrv) -> Iterator[str]:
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
