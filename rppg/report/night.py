"""A recording as the sections of a report need it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from rppg.readings import AlertEvent, Beat, Reading
from rppg.record.store import Recording, Store
from rppg.results.spans import Span, alert_spans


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
        return alert_spans(self.events, self.duration_s)


def load_night(store: Store, recording: Recording) -> Night:
    return Night(
        recording=recording,
        readings=tuple(store.readings(recording)),
        beats=tuple(store.beats(recording)),
        events=tuple(store.events(recording)),
        acknowledgements=tuple(store.acknowledgements(recording)),
        sounding=tuple(store.sounding(recording)),
    )
