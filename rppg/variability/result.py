"""Heart rate variability in one call, and its result."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rppg.errors import InputError
from rppg.hrv.analysis import Hrv, analyze
from rppg.hrv.correction import label
from rppg.hrv.measures import Measures, Settings, measure
from rppg.hrv.names import MEASURES
from rppg.hrv.trend import INDICATIONS, unfit_as_baseline
from rppg.report import hrv_words
from rppg.report.exports import data_frame, drawn
from rppg.report.page import render_hrv
from rppg.results.files import writing
from rppg.variability.sources import InputOptions, Loaded, Source, load, load_baseline
from rppg.variability.text import describe

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

VERSION = 1
"""Rises when a key changes its meaning or goes. New keys are added without a rise."""
_DIGITS = 4


@dataclass(frozen=True, slots=True, kw_only=True)
class Variability:
    """Heart rate variability and its trend. `print` gives the text of `rppg hrv`.

    The attributes are the keys of `rppg hrv --json`, with the same values. A measure that the
    record is too short or too poor for is None, and `refused` says why.
    """

    version: int = field(repr=False)
    mean_bpm: float | None
    sdnn_ms: float | None
    rmssd_ms: float | None
    pnn50: float | None
    sd1_ms: float | None
    sd2_ms: float | None
    lf_ms2: float | None
    hf_ms2: float | None
    lf_hf: float | None
    jiang_lf_ms2: float | None
    jiang_mf_ms2: float | None
    jiang_hf_ms2: float | None
    jiang_lf_hf: float | None
    jiang_mf_ratio: float | None
    missing_share: float
    """Of the beats that the heart made, those not found or not usable, 0 to 1."""
    refused: dict[str, str] = field(repr=False)
    """The reason for each measure that is None."""
    input: str
    """`intervals`, `beats`, `recording` or `pulse`."""
    sensor: str
    """`camera`, `contact` or `unknown`."""
    synthetic: bool
    duration_s: float
    intervals: int
    """How many normal intervals were used."""
    corrected: dict[str, int] | None
    """Counts of `missed`, `extra`, `ectopic` and `implausible` beats; None if not corrected."""
    method: str
    baseline: dict[str, Any] | None = field(repr=False)
    """The measures that the trend is judged against, and their `start_s`."""
    trend: list[dict[str, Any]] = field(repr=False)
    """Five-minute windows, a minute apart: `start_s`, `end_s`, the measures and `indications`."""
    _hrv: Hrv = field(repr=False, compare=False)
    _name: str = field(repr=False, compare=False)

    def __str__(self) -> str:
        return describe(self._hrv, self._title())

    def to_dataframe(self, *, trend: bool = False) -> "pd.DataFrame":
        """One row with a column for each measure, NaN if refused. Needs the `pandas` extra.

        With `trend`, a row for each five-minute window, with its times and indications.
        """
        names = (*MEASURES, "missing_share")
        if not trend:
            return data_frame({name: np.array([getattr(self, name)], float) for name in names})
        numbers = {
            name: np.array([window[name] for window in self.trend], float)
            for name in ("start_s", "end_s", *names)
        }
        seen = {name: [w["indications"][name] for w in self.trend] for name in INDICATIONS}
        return data_frame({**numbers, **seen}).astype(dict.fromkeys(seen, "boolean"))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The intervals over time, their spectrum and a Poincaré plot. Needs the `plot` extra.

        The figure is also saved if there is a `path`, which ends in .png, .svg or .pdf.
        """

        def draw() -> "Figure":
            from rppg.variability.plot import figure_of

            return figure_of(self._hrv, self._title())

        return drawn(draw, path)

    def _title(self) -> str:
        return self._name + (" (synthetic subject)" if self.synthetic else "")


def analyze_hrv(
    source: Source | None = None,
    *,
    subject: str = "adult",
    method: str = "linear",
    correct: bool = True,
    forgetting: float | None = None,
    baseline: Source | None = None,
    kind: str | None = None,
    sensor: str | None = None,
    duration_s: float | None = None,
    db: str | os.PathLike[str] | None = None,
    rate_hz: float | None = None,
    columns: str | None = None,
    baud: int | None = None,
) -> Variability:
    """Measure heart rate variability, as `rppg hrv` does.

    `source` is an array of intervals between beats (in seconds or milliseconds, NaN for a lost
    one), an `Analysis`, a file of intervals or beats, anything that `rppg contact` reads, or the
    ID of a recording stored in `db` (by default the latest in your own record). A live sensor is
    read for `duration_s`, or until Ctrl+C.

    The options are the command's. `method` is `linear`, `dft` or `lomb`, for the spectrum; with
    `dft`, `forgetting` is the weight left to a beat after each minute. `correct=False` keeps
    missed, extra and ectopic beats. `baseline` is a source of the same person at rest, to judge the
    trend against. Indications are given only if `subject` is `adult`.

    `kind` (`intervals`, `beats` or `pulse`) says what a table holds where its header does not;
    `beats` also reads an array as the times of beats in seconds. `sensor` (`camera` or `contact`)
    says what timed the beats, which is otherwise told from their amplitudes. `rate_hz`, `columns`
    and `baud` describe a pulse wave, as for `analyze_contact`.

    A record too short or too poor for a measure is a result, not an error. Raises `InputError` for
    input that cannot be used, or that breaks off midway.
    """
    settings = settings_of(method=method, correct=correct, forgetting=forgetting)
    options = InputOptions(
        subject=subject,
        kind=kind,
        sensor=sensor,
        duration_s=duration_s,
        db=Path(db) if db else None,
        rate_hz=rate_hz,
        columns=columns,
        baud=baud,
    )
    at_rest = None
    if baseline is not None:  # first, so that a fault in it costs no live recording
        at_rest = baseline_of(load_baseline(baseline, options).whole(), settings)
    return variability_of(load(source, options).whole(), settings, at_rest)


def settings_of(*, method: str, correct: bool, forgetting: float | None) -> Settings:
    if forgetting is not None and method != "dft":
        raise InputError("--forgetting is for the recursive DFT; add --method dft")
    weight = 1.0 if forgetting is None else forgetting
    return Settings(method=method, correct=correct, forgetting=weight)


def baseline_of(rest: Loaded, settings: Settings) -> Measures:
    beats = label(rest.series, correct=settings.correct)
    measures = measure(beats, replace(settings, forgetting=1.0))
    if reason := unfit_as_baseline(measures):
        raise InputError(f"{rest.name} is no baseline ({reason}); give 5 clean minutes at rest")
    return measures


def variability_of(loaded: Loaded, settings: Settings, baseline: Measures | None) -> Variability:
    hrv = analyze(loaded.series, replace(settings, adult=loaded.subject == "adult"), baseline)
    usual = hrv.trend.baseline
    return Variability(
        version=VERSION,
        **_fields(hrv.measures),
        input=loaded.kind,
        sensor=loaded.series.sensor.value,
        synthetic=loaded.synthetic,
        duration_s=round(hrv.beats.series.span_s, _DIGITS),
        intervals=hrv_words.normal_count(hrv),
        corrected=hrv.beats.corrections() if settings.correct else None,
        method=settings.method,
        baseline={"start_s": hrv.trend.baseline_start_s, **_fields(usual)} if usual else None,
        trend=[
            {
                "start_s": round(window.start_s, _DIGITS),
                "end_s": round(window.end_s, _DIGITS),
                **_fields(window.measures),
                "indications": dict(window.indications),
            }
            for window in hrv.trend.windows
        ],
        _hrv=hrv,
        _name=loaded.name,
    )


def write_page(result: Variability, path: Path) -> None:
    page = render_hrv(result._hrv, result._name, synthetic=result.synthetic)
    with writing(path):
        path.write_text(page, encoding="utf-8", errors="replace")


def _fields(measures: Measures) -> dict[str, Any]:
    values = {**measures.values, "missing_share": measures.missing_share}
    rounded = {name: value and round(value, _DIGITS) for name, value in values.items()}
    return {**rounded, "refused": dict(measures.refused)}
