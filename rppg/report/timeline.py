"""The picture that a report opens with: spells and alerts on the clock, for a night or a week."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from html import escape
from itertools import pairwise
from math import inf
from statistics import mean

from rppg.journal import Timeline
from rppg.journal.lines import notable
from rppg.journal.periods import Calendar
from rppg.journal.values import State
from rppg.report.charts import COLUMNS, TimeScale, figure, stretched

# Each state has a height of its own, so that none is told by its colour alone.
_SHARES: dict[State, float] = {
    "settled": 0.55,
    "restless": 1,
    "present": 0.55,
    "away": 0.15,
    "blind": 0.35,
    "off": 0.04,
}
_BAND, _WEEK_BAND, _FLAG, _RATE = 44, 24, 14, 44
_RATE_COLUMNS = 150  # on a phone, about two pixels each
_LEAST_RANGE = 0.3  # of the rate: a narrower axis would make ordinary changes look dramatic

Stroke = Sequence[tuple[int, float]]
Place = Callable[[float], float]
"""From a moment to a share of the width."""


def night_timeline(timeline: Timeline, scale: TimeScale, zero_s: float) -> str:
    def place(time_s: float) -> float:
        return min(1, max(0, (time_s - zero_s) / scale.duration_s))

    day, height = timeline.day, _FLAG + _BAND
    body = _band(timeline, place, 0, _BAND)
    for name, field, usual in (
        ("Breathing", "breaths_per_min", day.usual_breaths_per_min),
        ("Pulse", "bpm", day.usual_bpm),
    )[:: 1 if day.kind == "night" else -1]:
        rates = [(p.time_s, rate) for p in timeline.points if (rate := getattr(p, field))]
        if len(rates) > 1:
            body += _rate_row(name, _strokes(rates, place), usual, height + 32)
            height += 32 + _RATE
    return figure(scale.ticks, "Spells, alerts and rates over time", height, body) + _key(
        [timeline]
    )


def week_timeline(timelines: Sequence[Timeline], last: date, calendar: Calendar) -> str:
    """A row for each date, on one clock: an hour that summer time skips keeps its width."""

    def hour(timeline: Timeline, time_s: float) -> float:
        midnight = datetime.fromisoformat(timeline.day.date)
        return (calendar.local(time_s).replace(tzinfo=None) - midnight) / timedelta(hours=1)

    first = int(min(hour(each, each.day.start_s) for each in timelines))
    hours = int(max(hour(each, each.day.end_s - 1) for each in timelines)) + 1 - first
    step = next(step for step in (1, 2, 3, 6) if hours <= 5 * step)
    marked = (at for at in range(first, first + hours + 1) if not at % step)
    ticks = [((at - first) / hours, f"{at % 24:02}:00") for at in marked]

    def place_in(timeline: Timeline) -> Place:
        return lambda time_s: min(1, max(0, (hour(timeline, time_s) - first) / hours))

    body, row = "", _FLAG + _WEEK_BAND + 8
    by_date = {each.day.date: each for each in timelines}
    for number in range(7):
        when, top = last - timedelta(days=6 - number), number * row
        body += f'<text x="-6" y="{top + row - 12}" text-anchor="end">{when:%a}</text>'
        if timeline := by_date.get(str(when)):
            body += _band(timeline, place_in(timeline), top, _WEEK_BAND)
        else:
            body += f'<text x="4" y="{top + row - 12}">Not watched</text>'
    return figure(ticks, "Spells and alerts of each date", 7 * row, body) + _key(timelines)


def _band(timeline: Timeline, place: Place, top: int, height: int) -> str:
    paths: dict[State, str] = defaultdict(str)
    for spell in timeline.spells:
        left, right = (round(COLUMNS * place(s), 1) for s in (spell.start_s, spell.end_s))
        level = height * (1 - _SHARES[spell.state])
        paths[spell.state] += f"M{left} {height}V{level:.1f}H{max(right, left + 1)}V{height}z"
    marks = "".join(f'<path class="{state}" d="{path}"/>' for state, path in paths.items())
    shares = {round(place(a.start_s), 2): place(a.start_s) for a in notable(timeline)}
    flags = "".join(
        f'<svg x="{share:.2%}"><path class="alert" d="M-6 1h12l-6 12z"/></svg>'
        for share in shares.values()
    )
    band = f'<svg y="{_FLAG}">{stretched(marks, COLUMNS, height)}</svg>'
    return f'<svg y="{top}">{band}{flags}</svg>'


def _strokes(rates: Sequence[tuple[float, float]], place: Place) -> list[Stroke]:
    """The mean of each column, in a new stroke after each minute that had no rate."""
    strokes: list[dict[int, list[float]]] = []
    for (before_s, _), (time_s, rate) in pairwise([(-inf, 0.0), *rates]):
        if time_s - before_s > 90:
            strokes.append(defaultdict(list))
        strokes[-1][round(place(time_s) * _RATE_COLUMNS)].append(rate)
    return [[(x, mean(values)) for x, values in stroke.items()] for stroke in strokes]


def _rate_row(name: str, strokes: Sequence[Stroke], usual: float | None, top: int) -> str:
    shown = [rate for stroke in strokes for _, rate in stroke] + ([usual] if usual else [])
    margin = max(0, _LEAST_RANGE * mean(shown) - (max(shown) - min(shown))) / 2
    low, high = int(min(shown) - margin), int(max(shown) + margin) + 1

    def y(rate: float) -> float:
        return round(_RATE * (high - rate) / (high - low), 1)

    line = "".join(f"M{'L'.join(f'{x} {y(rate)}' for x, rate in each)}h0" for each in strokes)
    body = f'<text y="-6">{name}</text>' + "".join(
        f'<text x="-5" y="{y(level) + 4}" text-anchor="end">{level}</text>' for level in (low, high)
    )
    if usual:
        body += f'<line class="usual" x2="100%" y1="{y(usual)}" y2="{y(usual)}"/>'
    dots = "".join(f"M{x} {y(rate)}h0" for (x, rate), *rest in strokes if not rest)
    paths = f'<path class="line round" d="{line}"/><path class="line round lone" d="{dots}"/>'
    marks = stretched(paths, _RATE_COLUMNS, _RATE)
    return f'<svg y="{top}">{body}{marks}</svg>'


def _key(timelines: Sequence[Timeline]) -> str:
    entries = "".join(
        f'<span><svg width="16" height="14" aria-hidden="true">{mark}</svg> {escape(name)}</span> '
        for mark, name in _key_entries(timelines)
    )
    return f'<p class="key">{entries}</p>'


def _key_entries(timelines: Sequence[Timeline]) -> Iterator[tuple[str, str]]:
    used = {spell.state for each in timelines for spell in each.spells}
    for state, share in _SHARES.items():
        if state in used:
            mark = f'<path class="{state}" d="M0 14h16v-{max(1.5, 14 * share):.1f}H0z"/>'
            yield mark, timelines[-1].names[state]
    if any(notable(each) for each in timelines):
        yield '<path class="alert" d="M2 2h12l-6 12z"/>', "Alert"
    day = timelines[0].day
    if len(timelines) == 1 and (day.usual_bpm or day.usual_breaths_per_min):
        yield '<line class="usual" x2="16" y1="9" y2="9"/>', "Recent weeks"
