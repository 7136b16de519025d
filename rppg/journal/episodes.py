"""The alerts of a run, each from its beginning to its end."""

from rppg import words
from rppg.journal.values import Episode
from rppg.record.store import Recording, Store
from rppg.results.spans import Span


def episodes_of(store: Store, recording: Recording) -> list[Episode]:
    """In the order in which they began."""
    spans = store.alerts(recording)
    zero_s = recording.started.timestamp()
    answers = list(store.acknowledgements(recording)) if spans else []

    def answered_s(span: Span) -> float | None:
        own = (s for s, kind in answers if kind == span.label and span.start_s <= s <= span.end_s)
        return next((zero_s + time_s for time_s in own), None)

    return [
        Episode(
            kind=str(span.label),
            text=alert_text(span.label),
            start_s=zero_s + span.start_s,
            end_s=zero_s + span.end_s,
            cleared=cleared,
            acknowledged_s=answered_s(span),
            recording=recording.id,
        )
        for span, cleared in spans
    ]


def alert_text(kind: str) -> str:
    return words.ALERTS.get(kind) or kind.replace("_", " ").capitalize()
