"""Seven nights or days: a few plain lines, one timeline, then each date and each alert."""

from collections.abc import Iterator, Sequence
from datetime import date
from statistics import median

from rppg.journal import Day, Timeline, lines
from rppg.journal.listing import against
from rppg.journal.periods import Calendar
from rppg.report.page import notes, opening, page
from rppg.report.sections import LISTED_ALERTS, length, table
from rppg.report.timeline import week_timeline


def render_week(timelines: Sequence[Timeline], last: date, calendar: Calendar) -> str:
    days = [each.day for each in timelines]
    alerts = [
        (
            alert.text,
            f"{calendar.local(alert.start_s):%a %H:%M}",
            length(alert.end_s - alert.start_s) + ", not cleared" * (not alert.cleared),
        )
        for each in timelines
        for alert in lines.notable(each)
    ]
    heading = ("Date", lines.place(days[-1]), "Breathing", "Resting pulse", "Alerts")
    body = (
        opening(lines.arranged(_lines(days), days))
        + week_timeline(timelines, last, calendar)
        + notes(synthetic=any(day.synthetic for day in days))
        + f"<h2>Each {days[-1].kind}</h2>"
        + f'<div class="dates">{table(heading, map(_row, days))}</div>'
        + "<p>In brackets is the difference from the four weeks before.</p>"
    )
    if alerts:
        body += "<h2>Alerts</h2>" + table(("Alert", "From", "For"), alerts[:LISTED_ALERTS])
    if (more := len(alerts) - LISTED_ALERTS) > 0:
        body += f"<p>And {more} more.</p>"
    return page(f"Week to {last:%a} {last.day} {last:%b %Y}", body, room=days[-1].room)


def _lines(days: Sequence[Day]) -> Iterator[str]:
    last, first = days[-1], days[0]

    def typical(field: str) -> float | None:
        known = [value for day in days if (value := getattr(day, field)) is not None]
        return median(known) if known else None

    def usually(field: str) -> str:
        return lines.span(typical(field) or 0)

    yield (
        f"Watched on {len(days)} of 7 {last.kind}s. "
        f"{lines.place(last)} for typically {usually('present_s')}."
    )
    if lines.at_desk(last):
        longest = max(days, key=lambda day: day.longest_present_s)
        when = date.fromisoformat(longest.date)
        yield f"Longest unbroken sitting: {lines.span(longest.longest_present_s)}, on {when:%A}."
    elif any(day.settled_s or day.restless_s for day in days):
        names = lines.state_names(last)
        yield (
            f"{names['settled']} for typically {usually('settled_s')}, and "
            f"{names['restless'].lower()} for {usually('restless_s')}."
        )
    yield from lines.rate_lines(first, typical("bpm"), typical("breaths_per_min"))


def _row(day: Day) -> Sequence[str]:
    when = date.fromisoformat(day.date)
    return (
        f"{when:%a} {when.day}",
        lines.span(day.present_s),
        against(day.breaths_per_min, day.usual_breaths_per_min),
        against(day.bpm, day.usual_bpm),
        str(sum(lines.notable_alerts(day).values())),
    )
