"""An alert event as it leaves the machine: with the time of day, since it may arrive late."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Self

from rppg.readings import AlertKind, AlertState, Update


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

    def to_json(self) -> dict[str, object]:
        return {
            "id": self.id,
            "time": self.at.isoformat(timespec="seconds"),
            "kind": self.kind,
            "state": self.state,
            "text": self.kind.text,
            "audible": self.audible,
            "skipped": self.skipped,
            "inherited": self.inherited,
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
        )


class NoticeMaker:
    """Stamps the events of a live run with the time of day."""

    def __init__(self) -> None:
        self._audible: dict[AlertKind, bool] = {}

    def notices(self, update: Update, now: datetime) -> Iterator[Notice]:
        # Remembered, because an alert that has cleared is no longer listed.
        self._audible.update((alert.kind, alert.audible) for alert in update.alerts or ())
        for event in update.events:
            # After a stall, one update covers several seconds.
            ago_s = update.readings[-1].time_s - event.time_s if update.readings else 0.0
            yield Notice(
                kind=event.kind,
                state=event.state,
                at=now - timedelta(seconds=ago_s),
                audible=self._audible.get(event.kind, True),
            )


def local_now() -> datetime:
    return datetime.now().astimezone()
