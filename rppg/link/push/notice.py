"""An alert event as it leaves the machine: with the time of day, since it may arrive late."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import zip_longest
from typing import Any, Self

from rppg import words
from rppg.readings import Alert, AlertKind, AlertState, Update


@dataclass(frozen=True, slots=True, kw_only=True)
class Notice:
    """An alert began or ended."""

    kind: AlertKind
    state: AlertState
    at: datetime
    """With the monitor's offset from UTC."""
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    """The same in every attempt, so that a receiver can drop a repeat."""
    audible: bool = True
    """False for an alert that the monitor only shows."""
    skipped: int = 0
    """Earlier changes of this kind that a full queue folded into this one."""
    inherited: bool = False
    """Left unsent by an earlier run, so nothing says how that episode ended."""
    breathing_seen: bool = False
    by_pause: bool = False
    """Cleared because alerts were paused, which is no sign that all is well."""

    @property
    def text(self) -> str:
        return words.alert(self.kind, breathing_seen=self.breathing_seen)

    def to_json(self) -> dict[str, object]:
        return {
            "id": self.id,
            "time": self.at.isoformat(timespec="seconds"),
            "kind": self.kind,
            "state": self.state,
            "text": self.text,
            "audible": self.audible,
            "skipped": self.skipped,
            "inherited": self.inherited,
            "breathing_seen": self.breathing_seen,
            "by_pause": self.by_pause,
        }

    @classmethod
    def from_json(cls, item: Mapping[str, Any]) -> Self:
        """Raises `ValueError`, `TypeError` or `KeyError` for anything else."""
        at = datetime.fromisoformat(item["time"])
        if at.tzinfo is None or not 1 < at.year < 9999 or not isinstance(item["skipped"], int):
            raise ValueError("not a notice")
        return cls(
            kind=AlertKind(item["kind"]),
            state=AlertState(item["state"]),
            at=at,
            id=str(item["id"]),
            audible=bool(item["audible"]),
            skipped=item["skipped"],
            inherited=bool(item.get("inherited")),
            breathing_seen=bool(item.get("breathing_seen")),
            by_pause=bool(item.get("by_pause")),
        )


class NoticeMaker:
    """Stamps the events of a live run with the time of day."""

    def __init__(self) -> None:
        self._last: dict[AlertKind, Alert] = {}
        self._paused = False

    def notices(self, update: Update, now: datetime) -> Iterator[Notice]:
        was_paused = self._paused
        if update.alerts is not None:
            # Remembered, because an alert that has cleared is no longer listed.
            self._last.update((alert.kind, alert) for alert in update.alerts)
            self._paused = any(alert.kind is AlertKind.PAUSED for alert in update.alerts)
        for event, following in zip_longest(update.events, update.events[1:]):
            cleared = event.state is AlertState.CLEARED
            if cleared and following == replace(event, state=AlertState.RAISED):
                continue  # it goes on in another form: nobody must read that it is over
            alert = self._last.get(event.kind) or Alert(kind=event.kind, since_s=event.time_s)
            # After a stall, one update covers several seconds.
            ago_s = update.readings[-1].time_s - event.time_s if update.readings else 0.0
            yield Notice(
                kind=event.kind,
                state=event.state,
                at=now - timedelta(seconds=ago_s),
                audible=alert.audible,
                breathing_seen=alert.breathing_seen,
                by_pause=cleared and event.kind.about_sleeper and (was_paused or self._paused),
            )


def local_now() -> datetime:
    return datetime.now().astimezone()
