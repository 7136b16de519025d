"""An alert event as it leaves the machine: with the time of day, since it may arrive late."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from rppg.readings import AlertKind, AlertState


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

    def to_json(self) -> dict[str, object]:
        return {
            "id": self.id,
            "time": self.at.isoformat(timespec="seconds"),
            "kind": self.kind,
            "state": self.state,
            "text": self.kind.text,
            "audible": self.audible,
            "skipped": self.skipped,
        }

    @classmethod
    def from_json(cls, item: Mapping[str, Any]) -> Self:
        """Raises `ValueError`, `TypeError` or `KeyError` for anything else."""
        at = datetime.fromisoformat(item["time"])
        if at.tzinfo is None or not isinstance(item["skipped"], int):
            raise ValueError("not a notice")
        return cls(
            kind=AlertKind(item["kind"]),
            state=AlertState(item["state"]),
            at=at,
            id=str(item["id"]),
            audible=bool(item["audible"]),
            skipped=item["skipped"],
        )
