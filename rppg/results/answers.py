"""Notices when an alert is silenced, which an update shows only as a state."""

from dataclasses import dataclass

from rppg.readings import AlertKind, Update

ACKNOWLEDGED = "acknowledged"
UNACKNOWLEDGED = "unacknowledged"


@dataclass(frozen=True, slots=True)
class Answer:
    """A row among the alert events."""

    time_s: float
    kind: str
    state: str = ACKNOWLEDGED


class Answers:
    def __init__(self) -> None:
        self._time_s = 0.0
        self._silenced: set[AlertKind] = set()

    def push(self, update: Update) -> list[Answer]:
        """The alerts that were silenced since the update before, or ceased to be."""
        for rows in (update.readings, update.events):
            self._time_s = max([self._time_s, *(row.time_s for row in rows)])
        if update.alerts is None:
            return []
        before, self._silenced = self._silenced, {a.kind for a in update.alerts if a.acknowledged}
        return [
            Answer(self._time_s, alert.kind, ACKNOWLEDGED if alert.acknowledged else UNACKNOWLEDGED)
            for alert in update.alerts
            if alert.acknowledged != (alert.kind in before)
        ]

    def among_events(self, update: Update) -> list[object]:
        return [*update.events, *(a for a in self.push(update) if a.state == ACKNOWLEDGED)]
