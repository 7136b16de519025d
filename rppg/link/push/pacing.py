"""When to send: a limit for an alert that comes and goes, and back-off after a failure."""

from collections.abc import Sequence
from dataclasses import dataclass

from rppg.link.push.message import by_kind
from rppg.link.push.notice import Notice
from rppg.readings import AlertKind, AlertState

BURST = 6  # three whole episodes go out at once
# After that, one more in this time. With the raise that may follow it, a physiological alert that
# flaps for eight hours makes 198 messages, and ntfy's public server allows 250 a day.
PHYSIOLOGICAL_REFILL_S = 300.0
TECHNICAL_REFILL_S = 900.0
SILENT_REFILL_S = 1800.0

_SHORTEST_RETRY_S = 1.0
_LONGEST_RETRY_S = 60.0


@dataclass(frozen=True, slots=True)
class _Allowance:
    messages: float
    at_s: float
    told_of_alarm: bool


class RateLimit:
    """Each kind has its own allowance, so that a restless night never delays a low pulse."""

    def __init__(self) -> None:
        self._allowances: dict[AlertKind, _Allowance] = {}

    def due(self, pending: Sequence[Notice], now_s: float) -> list[Notice]:
        """Those that may go now: all of a kind, or none of it."""
        kinds = {k for k, story in by_kind(pending).items() if self._may_go(story[-1], now_s)}
        return [notice for notice in pending if notice.kind in kinds]

    def spend(self, sent: Sequence[Notice], now_s: float) -> None:
        for kind, story in by_kind(sent).items():
            left = max(self._left(story[-1], now_s) - 1, 0.0)
            self._allowances[kind] = _Allowance(left, now_s, _is_alarm(story[-1]))

    def _may_go(self, latest: Notice, now_s: float) -> bool:
        if self._left(latest, now_s) >= 1:
            return True
        # A phone must never be left saying "cleared", or something calm, while the alert sounds.
        return _is_alarm(latest) and not self._allowances[latest.kind].told_of_alarm

    def _left(self, latest: Notice, now_s: float) -> float:
        if (allowance := self._allowances.get(latest.kind)) is None:
            return BURST
        return min(allowance.messages + (now_s - allowance.at_s) / _refill_s(latest), BURST)


def retry_delay_s(failing_for_s: float) -> float:
    """A quarter of the outage so far: it grows exponentially, yet adds little to a short one."""
    return min(max(failing_for_s / 4, _SHORTEST_RETRY_S), _LONGEST_RETRY_S)


def _is_alarm(notice: Notice) -> bool:
    return notice.audible and notice.state is AlertState.RAISED


def _refill_s(notice: Notice) -> float:
    if not notice.audible:
        return SILENT_REFILL_S
    return PHYSIOLOGICAL_REFILL_S if notice.kind.physiological else TECHNICAL_REFILL_S
