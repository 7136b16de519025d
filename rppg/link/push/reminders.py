"""When to push again for an alert that nobody has answered. One chime does not wake everyone."""

from collections.abc import Collection, Iterable

from rppg.link.push.pacing import PHYSIOLOGICAL_REFILL_S, TECHNICAL_REFILL_S
from rppg.readings import AlertKind

CEILING = 30
"""Reminders of one kind at the full pace. Whoever slept through these is not within earshot, and
a service's daily quota must last for the next alarm. Then they come as the allowance refills."""


class Reminders:
    """The allowance outlasts an episode, or an alert that flaps would never reach the ceiling."""

    def __init__(self, every_s: float) -> None:
        self._every_s = every_s
        self._told_s: dict[AlertKind, float] = {}
        self._left: dict[AlertKind, tuple[float, float]] = {}

    def due(self, sounding: Iterable[AlertKind], now_s: float) -> bool:
        return any(
            now_s - self._told_s.setdefault(kind, now_s) >= self._every_s
            and self._allowance(kind, now_s) >= 1
            for kind in sounding
        )

    def told(self, kinds: Iterable[AlertKind], now_s: float) -> None:
        self._told_s.update(dict.fromkeys(kinds, now_s))

    def spend(self, kinds: Collection[AlertKind], now_s: float) -> None:
        self.told(kinds, now_s)
        for kind in kinds:
            self._left[kind] = max(self._allowance(kind, now_s) - 1, 0.0), now_s

    def answered(self, kinds: Iterable[AlertKind]) -> None:
        """Somebody is listening after all, so the full pace is worth it again."""
        for kind in kinds:
            self._left.pop(kind, None)

    def _allowance(self, kind: AlertKind, now_s: float) -> float:
        left, at_s = self._left.get(kind, (CEILING, now_s))
        refill_s = PHYSIOLOGICAL_REFILL_S if kind.physiological else TECHNICAL_REFILL_S
        return min(left + (now_s - at_s) / refill_s, CEILING)
