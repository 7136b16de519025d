"""Runs, nights and days as tables for a terminal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rppg.journal.lines import notable_alerts
from rppg.journal.values import Day
from rppg.readings import AlertKind
from rppg.record.store import Recording, Store


@dataclass(frozen=True, slots=True, kw_only=True)
class RunFigures:
    recording: Recording
    median_bpm: float | None
    alert_count: int
    paused_s: float


def run_figures(store: Store, recording: Recording) -> RunFigures:
    spans = [span for span, _ in store.alerts(recording)]
    pauses_s = [span.length_s for span in spans if span.label is AlertKind.PAUSED]
    return RunFigures(
        recording=recording,
        median_bpm=store.median_bpm(recording),
        alert_count=len(spans) - len(pauses_s),
        paused_s=sum(pauses_s),
    )


def runs_table(runs: Iterable[RunFigures]) -> str:
    heading = (">ID", "STARTED", ">LENGTH", "SUBJECT", "ROOM", ">BPM", ">ALERTS", "SOURCE")
    return _table(heading, map(_run_row, runs))


def days_table(days: Iterable[Day]) -> str:
    heading = ("DATE", "KIND", "ROOM", ">WATCHED", ">PRESENT", ">LONGEST", ">BLIND")
    return _table((*heading, ">BPM", ">BREATHS", ">ALERTS", ""), map(_day_row, days))


def against(rate: float | None, usual: float | None) -> str:
    """Such as `64 (+2)`."""
    if rate is None:
        return "-"
    return f"{rate:.0f}" + ("" if usual is None else f" ({round(rate) - round(usual):+})")


def _run_row(run: RunFigures) -> Sequence[str]:
    recording = run.recording
    paused = _length(run.paused_s).removeprefix("0:").removeprefix("0")
    return (
        str(recording.id),
        f"{recording.started:%Y-%m-%d %H:%M%z}",
        _length(recording.duration_s),
        recording.subject,
        recording.room or "-",
        against(run.median_bpm, None),
        str(run.alert_count),
        f"{recording.source}{' [synthetic]' * recording.synthetic}"
        f"{f' [alerts paused for {paused}]' * bool(run.paused_s)}"
        f"{' [running or cut off]' * (not recording.finished)}",
    )


def _day_row(day: Day) -> Sequence[str]:
    longest_s = day.longest_settled_s if day.kind == "night" else day.longest_present_s
    return (
        day.date,
        day.kind,
        day.room or "-",
        *map(_length, (day.watched_s, day.present_s, longest_s, day.blind_s + day.off_s)),
        against(day.bpm, day.usual_bpm),
        against(day.breaths_per_min, day.usual_breaths_per_min),
        str(sum(notable_alerts(day).values())),
        "[synthetic]" * day.synthetic,
    )


def _length(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A heading that begins with `>` is set to the right."""
    lines = [[name.removeprefix(">") for name in heading]]
    lines += (["".join(c if c.isprintable() else "?" for c in str(x)) for x in row] for row in rows)
    forms = [
        f"{'>' if name.startswith('>') else '<'}{max(map(len, column)) or ''}"
        for name, column in zip(heading, zip(*lines, strict=True), strict=True)
    ]
    return "\n".join("  ".join(map(format, line, forms)).rstrip() for line in lines)
