"""A recording, or a night of several, as the sections of a report need it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import zip_longest

from rppg.readings import Beat, Reading
from rppg.record.store import Recording, Store
from rppg.results.spans import Span


@dataclass(frozen=True, slots=True, kw_only=True)
class Night:
    recording: Recording
    """Of several, one that stands for them all. Every time counts from its start."""
    runs: Sequence[Recording]
    readings: Sequence[Reading]
    sounding: Sequence[Sequence[str] | None]
    """For each reading; None if that was not recorded."""
    beats: Sequence[Beat]
    alerts: Sequence[tuple[Span, bool]]
    """Each labelled with its kind, and whether it was cleared."""
    acknowledgements: Sequence[tuple[float, str]]

    @property
    def duration_s(self) -> float:
        # A running monitor adds rows between our queries.
        return max(self.recording.duration_s, self.readings[-1].time_s if self.readings else 0)

    def clock(self, time_s: float, form: str = "%H:%M:%S") -> str:
        return format(self.recording.moment(time_s), form)


def load_night(
    store: Store,
    runs: Sequence[Recording],
    part: tuple[datetime, float] | None = None,
    *,
    with_beats: bool,
) -> Night:
    """One whole run; or of several, the `part` that begins at a moment and lasts some seconds."""
    whole, first_s, last_s = runs[-1], -math.inf, math.inf
    if part:
        whole, first_s, last_s = replace(whole, started=part[0], duration_s=part[1]), 0, part[1]
    rows: list[tuple[Reading, Sequence[str] | None]] = []
    beats: list[Beat] = []
    alerts: list[tuple[Span, bool]] = []
    answers: list[tuple[float, str]] = []
    for run in sorted(runs, key=lambda run: run.started):
        shift_s = round(run.started.timestamp() - whole.started.timestamp())
        # Where two runs watched at once, the earlier stands for both.
        within_s = ((rows[-1][0].time_s if rows else first_s) - shift_s, last_s - shift_s)
        readings = [replace(r, time_s=r.time_s + shift_s) for r in store.readings(run, within_s)]
        rows += zip_longest(readings, list(store.sounding(run, within_s))[: len(readings)])
        if with_beats:
            beats += (replace(b, time_s=b.time_s + shift_s) for b in store.beats(run, within_s))
        for span, cleared in store.alerts(run):
            start_s, end_s = max(first_s, span.start_s + shift_s), min(last_s, span.end_s + shift_s)
            alerts += [(Span(start_s, end_s, span.label), cleared)] * (start_s <= end_s)
        answers += ((time_s + shift_s, kind) for time_s, kind in store.acknowledgements(run))
    return Night(
        recording=whole,
        runs=runs,
        readings=[reading for reading, _ in rows],
        sounding=[kinds for _, kinds in rows],
        beats=beats,
        alerts=sorted(alerts, key=lambda alert: alert[0].start_s),
        acknowledgements=answers,
    )
