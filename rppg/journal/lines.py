"""A night or a day in plain words. Stillness is not called sleep, and nothing is called healthy."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

from rppg.journal.episodes import alert_text
from rppg.journal.periods import Calendar
from rppg.journal.values import Day, Episode, State, Timeline
from rppg.readings import AlertKind
from rppg.subjects import SLEEPERS

# A smaller difference, as a share or a minute, is within the error of measuring: not worth a worry.
_ALIKE_SHARE, _ALIKE_PER_MIN = 0.05, 2
_GRAVE = {AlertKind.PULSE_LOW, AlertKind.PULSE_HIGH, AlertKind.NO_BREATHING_MOTION}
_LONGEST_DAY_S = 25 * 3600


def title(day: Day) -> str:
    when = date.fromisoformat(day.date)
    return f"{'Night of ' * (day.kind == 'night')}{when:%a} {when.day} {when:%b %Y}"


def at_desk(day: Day) -> bool:
    return day.kind == "day" and day.sensor == "camera" and day.subject not in SLEEPERS


def place(day: Day) -> str:
    if day.sensor != "camera":
        return "Sensor worn"
    if at_desk(day):
        return "At the desk"
    return "In the cot" if day.subject == "infant" else "In view"


def state_names(day: Day) -> dict[State, str]:
    night = day.kind == "night"
    return {
        "settled": "Settled" if night else "Still",
        "restless": "Restless" if night else "Moving",
        "present": place(day),
        "away": "Nobody in view" if day.sensor == "camera" else "Not worn",
        "blind": "Could not measure",
        "off": "Not running",
    }


def lines(day: Day, calendar: Calendar) -> list[str]:
    return arranged(_figure_lines(day, calendar), [day])


def arranged(figures: Iterable[str], days: Sequence[Day]) -> list[str]:
    """With the lines on alerts and gaps. "Settled" must not be read before a grave alert."""
    counts = sum((Counter(notable_alerts(day)) for day in days), Counter[str]())
    alerts = _alerts_line(counts, sum(day.paused_s for day in days))
    blind = _blind_line(sum(day.blind_s for day in days), sum(day.off_s for day in days))
    return [alerts, *figures, blind] if counts.keys() & _GRAVE else [*figures, alerts, blind]


def _figure_lines(day: Day, calendar: Calendar) -> Iterator[str]:
    start, end = calendar.local(day.start_s), calendar.local(day.end_s)
    changed = ", across a change of the clocks" * (start.utcoffset() != end.utcoffset())
    form = "%H:%M" if day.end_s - day.start_s <= _LONGEST_DAY_S else "%d %b %H:%M"
    between = f"between {start:{form}} and {end:{form}}{changed}"
    there = f"{place(day)} for {span(day.present_s)}" if day.present_s else "Nobody was found"
    yield f"{there} {between}."
    if at_desk(day) and day.present_s:
        yield f"Longest unbroken sitting: {span(day.longest_present_s)}."
    elif day.settled_s or day.restless_s:
        yield _stillness(day)
    yield from rate_lines(day, day.bpm, day.breaths_per_min)


def notable_alerts(day: Day) -> dict[str, int]:
    """Leaving one's desk is recorded as an alert, but is nothing to report."""
    left_out = AlertKind.ABSENT if at_desk(day) else None
    return {kind: count for kind, count in day.alert_counts.items() if kind != left_out}


def notable(timeline: Timeline) -> list[Episode]:
    """The alerts that those counts are of, and any of their kinds from before."""
    counts = notable_alerts(timeline.day)
    return [alert for alert in timeline.alerts if alert.kind in counts]


def rate_lines(day: Day, bpm: float | None, breaths_per_min: float | None) -> list[str]:
    """Against what was usual before that day."""
    pulse = _rate_line("Resting pulse", bpm, day.usual_bpm, "bpm")
    breathing = _rate_line("Breathing", breaths_per_min, day.usual_breaths_per_min, "a minute")
    return [breathing, pulse] if day.subject in SLEEPERS else [pulse, breathing]


def _rate_line(name: str, rate: float | None, usual: float | None, unit: str) -> str:
    if rate is None:
        return f"{name} was not measured."
    if usual is None:
        return f"{name} about {rate:.0f} {unit}."
    if abs(step := round(rate) - round(usual)) <= max(_ALIKE_PER_MIN, _ALIKE_SHARE * usual):
        against = "much as in"
    else:
        against = f"{abs(step)} {'more' if step > 0 else 'fewer'} than in"
    return f"{name} about {rate:.0f} {unit}, {against} recent weeks ({usual:.0f})."


def _alerts_line(counts: Mapping[str, int], paused_s: float) -> str:
    paused = f" Alerts were paused for {span(paused_s)}." if paused_s else ""
    if not counts:
        return f"No alerts.{paused}"
    listed = ", ".join(f"{alert_text(kind)}{f' ({n})' * (n > 1)}" for kind, n in counts.items())
    return f"{counted(sum(counts.values()), 'alert')}: {listed}.{paused}"


def _blind_line(blind_s: float, off_s: float) -> str:
    parts = [f"could not measure for {span(blind_s)}"] * bool(blind_s)
    parts += [f"was not running for {span(off_s)}"] * bool(off_s)
    return f"The monitor {' and '.join(parts) or 'watched without a gap'}."


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def span(seconds: float) -> str:
    if round(seconds) < 60:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes))


def _stillness(day: Day) -> str:
    names = state_names(day)
    still = f"{names['settled']} for {span(day.settled_s)}"
    if 0 < day.longest_settled_s < day.settled_s - 60:
        still += f", at most {span(day.longest_settled_s)} at a stretch"
    if not day.restless_spells:
        return f"{still}."
    spells = counted(day.restless_spells, "spell")
    return f"{still}. {names['restless']} for {span(day.restless_s)}, in {spells}."
