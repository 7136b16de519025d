"""Which alerts sound, which are silenced, and which acknowledgements the monitor still lacks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from mobile_viewer.view import CONNECTION_LOST, Episode
from rppg.link.wire import Acknowledge, Alerts, Pause, RaisedAlert
from rppg.readings import AlertKind

REMIND_S = 300.0
"""A silence that the monitor is not timing ends after this, if the cause is still there."""
PAUSE_ANSWER_S = 5.0
"""A pause that the monitor has not taken by then is given up, and the owner is told."""
MAX_EPISODES = 500
"""More than one a minute for eight hours."""

# An alert's age travels in seconds at first, then in whole minutes, and at last stops counting.
_COARSE_AGE_S, _MAX_AGE_S = 240, 255 * 60
_PAUSE_FAILED_S = 15
_AGE_SLACK_S = 5  # for messages that are late

_numbers = count(1)  # never reused, so a late tap cannot silence another device's alert


class AlertBook:
    """An audible alert sounds until it is acknowledged, even if its cause has passed."""

    def __init__(self) -> None:
        self._episodes: dict[int, Episode] = {}
        self._open: dict[int, int] = {}
        self._heard = Alerts()
        self._heard_at_s = 0.0
        self._silenced_at_s: dict[int, float] = {}
        self._asked: tuple[Pause, float] | None = None

    @property
    def episodes(self) -> tuple[Episode, ...]:
        """Newest first."""
        return tuple(reversed(self._episodes.values()))

    @property
    def sounding(self) -> tuple[Episode, ...]:
        """Present before past; then the person before the equipment."""
        loud = (episode for episode in self.episodes if episode.sounding)
        return tuple(sorted(loud, key=lambda e: (e.ended_s is not None, e.technical, e.code)))

    @property
    def unconfirmed(self) -> tuple[Acknowledge, ...]:
        """What to send until the monitor shows that it knows."""
        return tuple(
            Acknowledge(revision=self._heard.revision, code=code)
            for code, number in self._open.items()
            if self._episodes[number].unconfirmed
        )

    @property
    def paused(self) -> bool:
        return any(alert.kind is AlertKind.PAUSED for alert in self._heard.alerts)

    def pause(self, paused: bool, now_s: float) -> None:
        self._asked = Pause(revision=self._heard.revision, paused=paused), now_s

    def pause_owed(self, now_s: float) -> tuple[Pause, ...]:
        """What to send, for a short while, until the monitor shows that it knows."""
        return (self._asked[0],) if self._asked and now_s - self._asked[1] < PAUSE_ANSWER_S else ()

    def pause_failed(self, now_s: float) -> bool:
        return bool(self._asked and PAUSE_ANSWER_S <= now_s - self._asked[1] < _PAUSE_FAILED_S)

    def note_breathing(self, seen: bool) -> None:
        for number in self._open.values():
            self._episodes[number] = replace(self._episodes[number], breathing_seen=seen)

    def follow(self, message: Alerts, now_s: float, *, synthetic: bool = False) -> None:
        """Take the monitor's whole list of raised alerts."""
        # Alerts with no code of their own share one: it sounds if any of them does.
        raised = {a.code: a for a in sorted(message.alerts, key=lambda alert: alert.sounding)}
        for old in self._heard.alerts:
            new = raised.get(old.code)
            over = new is None or _began_again(old, new, now_s - self._heard_at_s)
            if over and old.code in self._open:
                self._end(old.code, now_s)
        self._heard = replace(message, alerts=tuple(raised.values()))
        self._heard_at_s = now_s
        if self._asked and self._asked[0].paused == self.paused:
            self._asked = None
        for code, alert in raised.items():
            number = self._open.get(code) or self._begin(code, now_s - alert.age_s, synthetic)
            episode = replace(self._episodes[number], audible=alert.audible)
            if alert.acknowledged or not episode.unconfirmed:
                self._silenced_at_s.pop(number, None)
                episode = replace(episode, acknowledged=alert.acknowledged, unconfirmed=False)
            self._episodes[number] = episode

    def tick(self, now_s: float, *, lost: bool) -> None:
        """Raise or end the viewer's own alert, and end silences that have run out."""
        if lost and CONNECTION_LOST not in self._open:
            self._begin(CONNECTION_LOST, now_s, synthetic=False)
        elif not lost and CONNECTION_LOST in self._open:
            self._end(CONNECTION_LOST, now_s)
        for number, since_s in list(self._silenced_at_s.items()):
            if now_s - since_s >= REMIND_S:
                del self._silenced_at_s[number]
                episode = self._episodes[number]
                self._episodes[number] = replace(episode, acknowledged=False, unconfirmed=False)

    def acknowledge(self, numbers: Sequence[int], now_s: float) -> None:
        """Silence the alerts that the owner saw, and no others."""
        for episode in self.sounding:
            if episode.number not in numbers:
                continue
            ongoing = episode.ended_s is None
            remote = ongoing and episode.code != CONNECTION_LOST
            self._episodes[episode.number] = replace(episode, acknowledged=True, unconfirmed=remote)
            if ongoing:
                self._silenced_at_s[episode.number] = now_s

    def close(self, now_s: float) -> None:
        """The owner has stopped watching."""
        for code in list(self._open):
            self._end(code, now_s)

    def _begin(self, code: int, began_s: float, synthetic: bool) -> int:
        if len(self._episodes) >= MAX_EPISODES:
            ended = (e for e in self._episodes.values() if e.ended_s is not None)
            del self._episodes[min(ended, key=lambda e: (e.sounding, e.number)).number]
        number = self._open[code] = next(_numbers)
        self._episodes[number] = Episode(
            number=number, code=code, began_s=began_s, synthetic=synthetic
        )
        return number

    def _end(self, code: int, now_s: float) -> None:
        number = self._open.pop(code)
        self._silenced_at_s.pop(number, None)
        self._episodes[number] = replace(self._episodes[number], ended_s=now_s, unconfirmed=False)


def _began_again(old: RaisedAlert, new: RaisedAlert, elapsed_s: float) -> bool:
    """Whether it cleared and came back unheard. An earlier acknowledgement does not cover that."""
    rounding_s = 60 if new.age_s >= _COARSE_AGE_S else 0
    return new.age_s + rounding_s + _AGE_SLACK_S < min(old.age_s + elapsed_s, _MAX_AGE_S)
