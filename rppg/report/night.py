"""A recording as the sections of a report need it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta

from rppg.readings import AlertEvent, AlertState, Beat, Reading
from rppg.record.store import Recording, Store


@dataclass(frozen=True, slots=True)
class Span:
    start_s: float
    end_s: float
    label: str

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True, slots=True, kw_only=True)
class Night:
    recording: Recording
    readings: Sequence[Reading]
    beats: Sequence[Beat]
    events: Sequence[AlertEvent]
    acknowledgements: Sequence[tuple[float, str]]
    sounding: Sequence[Sequence[str]] = ()
    """For each reading; empty if that was not recorded."""

    @property
    def duration_s(self) -> float:
        # A running monitor adds rows between our queries.
        last_s = [rows[-1].time_s for rows in (self.readings, self.events) if rows]
        return max([self.recording.duration_s, *last_s])

    def clock(self, time_s: float, form: str = "%H:%M:%S") -> str:
        return format(self.recording.started + timedelta(seconds=time_s), form)

    def alerts(self) -> list[tuple[Span, bool]]:
        """Each alert, labelled with its kind, and whether it was cleared."""
        raised: dict[str, float] = {}
        alerts = []
        for event in self.events:
            if event.state is AlertState.RAISED:
                raised.setdefault(event.kind, event.time_s)
            elif event.state is AlertState.CLEARED and event.kind in raised:
                alerts.append((Span(raised.pop(event.kind), event.time_s, event.kind), True))
        alerts += [(Span(since, self.duration_s, kind), False) for kind, since in raised.items()]
        return sorted(alerts, key=lambda alert: alert[0].start_s)


def load_night(store: Store, recording: Recording) -> Night:
    return Night(
        recording=recording,
        readings=tuple(store.readings(recording)),
        beats=tuple(store.beats(recording)),
        events=tuple(store.events(recording)),
        acknowledgements=tuple(store.acknowledgements(recording)),
        sounding=tuple(store.sounding(recording)),
    )


def joined(spans: Iterable[Span]) -> list[Span]:
    """Merge neighbours that touch and have the same label."""
    result: list[Span] = []
    for span in spans:
        if result and result[-1].label == span.label and span.start_s <= result[-1].end_s:
            result[-1] = Span(result[-1].start_s, span.end_s, span.label)
        elif span.length_s > 0:
            result.append(span)
    return result
