"""Stretches of a run that have a name."""

from collections.abc import Iterable
from dataclasses import dataclass

from rppg.readings import AlertEvent, AlertState


@dataclass(frozen=True, slots=True)
class Span:
    start_s: float
    end_s: float
    label: str

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


def joined(spans: Iterable[Span]) -> list[Span]:
    """Merge neighbours that touch and have the same label."""
    result: list[Span] = []
    for span in spans:
        if result and result[-1].label == span.label and span.start_s <= result[-1].end_s:
            result[-1] = Span(result[-1].start_s, span.end_s, span.label)
        elif span.length_s > 0:
            result.append(span)
    return result


def alert_spans(events: Iterable[AlertEvent], end_s: float) -> list[tuple[Span, bool]]:
    """Each alert in order, labelled with its kind, and whether it was cleared before the end."""
    raised: dict[str, float] = {}
    alerts = []
    for event in events:
        if event.state is AlertState.RAISED:
            raised.setdefault(event.kind, event.time_s)
        elif event.state is AlertState.CLEARED and event.kind in raised:
            alerts.append((Span(raised.pop(event.kind), event.time_s, event.kind), True))
    alerts += [(Span(since, max(since, end_s), kind), False) for kind, since in raised.items()]
    return sorted(alerts, key=lambda alert: alert[0].start_s)
