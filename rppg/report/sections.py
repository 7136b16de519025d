"""The parts of the page. Each takes the night and returns HTML, or nothing to be left out."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from statistics import median

from rppg import words
from rppg.readings import AlertKind, Status
from rppg.report.charts import lane_chart, line_chart
from rppg.report.night import Night
from rppg.report.plot_rows import cause
from rppg.results.spans import Span, joined

_NOT_RECORDED = "Nothing recorded"
_LISTED_GAPS = 10
LISTED_ALERTS = 500


def pulse(night: Night) -> str:
    points = [(r.time_s, r.bpm) for r in night.readings if r.bpm and r.status is Status.MEASURING]
    return _rate(night, "Pulse", "beats a minute", points)


def breathing(night: Night) -> str:
    points = [(r.time_s, r.breaths_per_min) for r in night.readings if r.breaths_per_min]
    return _rate(night, "Breathing", "breaths a minute", points)


def motion(night: Night) -> str:
    states = [reading.motion for reading in night.readings]
    shown = _timeline(night, states, words.MOTIONS, "Motion over time")
    return f"<h2>Motion</h2>{shown or '<p>Motion was not measured.</p>'}"


def presence(night: Night) -> str:
    states = [reading.presence for reading in night.readings]
    shown = _timeline(night, states, words.PRESENCES, "What was in view over time")
    return shown and f"<h2>In view</h2>{shown}"


def gaps(night: Night) -> str:
    spans = joined(_gaps(night))
    if not spans:
        return "<h2>Gaps in the pulse</h2><p>None.</p>" if night.readings else ""
    lanes = _lanes(spans)
    longest = sorted(spans, key=lambda span: -span.length_s)[:_LISTED_GAPS]
    rows = [(gap.label, night.clock(gap.start_s), length(gap.length_s)) for gap in longest]
    return (
        "<h2>Gaps in the pulse</h2>"
        + lane_chart(night, lanes, "Gaps over time, by cause")
        + _totals(night, "Cause", lanes)
        + table(("Longest gaps", "From", "For"), rows)
    )


def alerts(night: Night) -> str:
    found = night.alerts
    if not found:
        return "<h2>Alerts</h2><p>No alert was recorded.</p>"
    rows = [_alert_row(night, span, cleared) for span, cleared in found[:LISTED_ALERTS]]
    lanes = _lanes(Span(span.start_s, span.end_s, _alert_name(night, span)) for span, _ in found)
    more = len(found) - len(rows)
    return (
        "<h2>Alerts</h2>"
        + lane_chart(night, lanes, "Alerts over time")
        + table(("Alert", "From", "For", "Silenced"), rows)
        + (f"<p>And {more} more: see <code>rppg history export</code>.</p>" if more else "")
    )


def recordings(night: Night) -> str:
    rows = [
        (
            f"Recording {run.id}: {run.source}",
            f"{run.moment(0):%a %H:%M}",
            length(run.duration_s) + ", running or cut off" * (not run.finished),
        )
        for run in night.runs
    ]
    return "<h2>Recordings</h2>" + table(("Source", "From", "For"), rows) if len(rows) > 1 else ""


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(cell)}</th>" for cell in heading)
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def length(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def _rate(night: Night, name: str, unit: str, points: Sequence[tuple[float, float]]) -> str:
    if not points:
        return f"<h2>{name}</h2><p>No rate was measured.</p>"
    values = [value for _, value in points]
    return (
        f"<h2>{name}</h2><p>Median <b>{median(values):.0f}</b> {unit}, from {min(values):.0f} to "
        f"{max(values):.0f}. Measured {_percent(night, len(values))} of the time.</p>"
        + line_chart(night, points, f"{name} over time, in {unit}")
    )


def _timeline(
    night: Night, states: Sequence[str | None], names: Mapping[str, str], title: str
) -> str:
    """A lane and a total for each state, given one for each reading."""
    spans = joined(
        Span(max(0, reading.time_s - 1), reading.time_s, names.get(state, state))
        for reading, state in zip(night.readings, states, strict=True)
        if state
    )
    lanes = _lanes(spans, names.values())
    return lane_chart(night, lanes, title) + _totals(night, "State", lanes) if spans else ""


def _gaps(night: Night) -> Iterator[Span]:
    before_s = 0.0
    for reading in night.readings:
        start_s = max(before_s, reading.time_s - 1)
        if start_s > before_s:
            yield Span(before_s, start_s, _NOT_RECORDED)
        if reading.status is not Status.MEASURING:
            yield Span(start_s, reading.time_s, cause(reading, night.recording.subject))
        before_s = reading.time_s
    if night.duration_s - before_s > 1:
        yield Span(before_s, night.duration_s, _NOT_RECORDED)


def _alert_name(night: Night, span: Span) -> str:
    kind = span.label
    if not isinstance(kind, AlertKind):
        return kind
    seen = [reading.breathing_seen for reading in night.readings[_rows(night, span)]]
    if kind in words.ALERTS_WITH_BREATHING and sum(seen) > len(seen) / 2:
        return words.alert(kind, breathing_seen=True)
    return (
        kind.text if kind.physiological or kind is AlertKind.PAUSED else f"{kind.text} (technical)"
    )


def _alert_row(night: Night, span: Span, cleared: bool) -> tuple[str, ...]:
    silenced = (
        night.clock(time_s)
        for time_s, kind in night.acknowledgements
        if kind == span.label and span.start_s <= time_s <= span.end_s
    )
    lasted = length(span.length_s) + ("" if cleared else ", not cleared")
    heard = night.sounding[_rows(night, span)]
    silent = heard and not any(kinds is None or span.label in kinds for kinds in heard)
    fate = "never sounded" if silent else next(silenced, "no")
    return _alert_name(night, span), night.clock(span.start_s), lasted, fate


def _rows(night: Night, span: Span) -> slice:
    edges_s = (span.start_s, span.end_s + (span.end_s >= night.duration_s))
    return slice(*(bisect_left(night.readings, s, key=lambda r: r.time_s) for s in edges_s))


def _lanes(spans: Iterable[Span], always: Iterable[str] = ()) -> dict[str, list[Span]]:
    lanes: dict[str, list[Span]] = {name: [] for name in always}
    for span in spans:
        lanes.setdefault(span.label, []).append(span)
    return lanes


def _totals(night: Night, heading: str, lanes: dict[str, list[Span]]) -> str:
    totals = Counter({name: round(sum(s.length_s for s in lane)) for name, lane in lanes.items()})
    rows = [(name, length(total), _percent(night, total)) for name, total in totals.items()]
    return table((heading, "Time", "Share"), rows)


def _percent(night: Night, seconds: float) -> str:
    share = min(1, seconds / max(night.duration_s, 1))
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"
