"""The alerts of a run, each from its beginning to its end."""

from rppg import words
from rppg.journal.values import Episode
from rppg.readings import AlertState
from rppg.record.store import Recording, Store


def episodes_of(store: Store, recording: Recording) -> list[Episode]:
    """In the order in which they began."""
    raised: dict[str, float] = {}
    spans: list[tuple[float, float, str, bool]] = []
    for event in store.events(recording):
        if event.state is AlertState.RAISED:
            raised.setdefault(event.kind, event.time_s)
        elif event.state is AlertState.CLEARED and event.kind in raised:
            spans.append((raised.pop(event.kind), event.time_s, event.kind, True))
    spans += [(s, max(s, recording.duration_s), kind, False) for kind, s in raised.items()]
    zero_s = recording.started.timestamp()
    answers = list(store.acknowledgements(recording)) if spans else []
    return [
        Episode(
            kind=str(kind),
            text=alert_text(kind),
            start_s=zero_s + start_s,
            end_s=zero_s + end_s,
            cleared=cleared,
            acknowledged_s=next(
                (zero_s + s for s, of in answers if of == kind and start_s <= s <= end_s), None
            ),
            recording=recording.id,
        )
        for start_s, end_s, kind, cleared in sorted(spans)
    ]


def alert_text(kind: str) -> str:
    return words.ALERTS.get(kind) or kind.replace("_", " ").capitalize()
