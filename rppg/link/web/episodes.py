"""Each alert from start to end, under a number that a page can acknowledge."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count

from rppg.readings import Alert, AlertKind

MAX_ENDED = 500  # more than one a minute for eight hours


@dataclass(frozen=True, slots=True, kw_only=True)
class Cause:
    """Something that is wrong now."""

    kind: str
    text: str
    technical: bool = True
    audible: bool = True
    acknowledged: bool = False
    synthetic: bool = False
    since_s: float | None = None
    """On its monitor's clock. A new value is a new episode, even if the end went unheard."""
    age_s: float = 0.0

    @classmethod
    def of(cls, alert: Alert, now_s: float, *, synthetic: bool) -> "Cause":
        """`now_s` is on the monitor's clock."""
        return cls(
            kind=alert.kind,
            text=alert.text,
            technical=not alert.kind.physiological,
            audible=alert.audible,
            acknowledged=alert.acknowledged,
            synthetic=synthetic,
            since_s=alert.since_s,
            age_s=max(0.0, now_s - alert.since_s),
        )


@dataclass(slots=True, kw_only=True)
class Episode:
    number: int
    room: str | None
    cause: Cause
    began_s: float
    ended_s: float | None = None
    revision: int

    @property
    def monitor_kind(self) -> AlertKind | None:
        """What to tell its monitor; None when no monitor has this alert raised."""
        kind = self.cause.kind
        return kind if self.ended_s is None and isinstance(kind, AlertKind) else None

    def as_json(self) -> dict[str, object]:
        shown = ("kind", "text", "technical", "audible", "acknowledged", "synthetic")
        own = ("number", "room", "began_s", "ended_s")
        return {n: getattr(self.cause, n) for n in shown} | {n: getattr(self, n) for n in own}


class EpisodeBook:
    """Numbers are never reused, so a late tap cannot silence a later alert of the same kind."""

    def __init__(self, next_revision: Callable[[], int]) -> None:
        self._next_revision = next_revision
        self._numbers = count(1)
        self._episodes: dict[int, Episode] = {}
        self._open: dict[str | None, dict[str, Episode]] = {}
        self._ended: deque[int] = deque()

    def follow(self, room: str | None, causes: Iterable[Cause], now_s: float) -> None:
        """Take the whole list of what is wrong in one room."""
        before, after = self._open.pop(room, {}), {}
        for cause in causes:
            episode = before.get(cause.kind)
            if episode is None or episode.cause.since_s != cause.since_s:
                episode = self._begin(room, cause, now_s)
            else:
                self._change(episode, replace(cause, age_s=episode.cause.age_s))
                del before[cause.kind]
            after[cause.kind] = episode
        for episode in before.values():
            self._end(episode, now_s)
        if after:
            self._open[room] = after

    def add_past(self, room: str, cause: Cause, now_s: float, *, lasted_s: float) -> None:
        """One that began and ended unheard."""
        episode = self._begin(room, cause, now_s)
        self._end(episode, episode.began_s + lasted_s)

    def acknowledge(self, numbers: Iterable[int]) -> list[Episode]:
        """Settle those that are over. Returns those still raised, which their source must time."""
        known = [self._episodes[n] for n in dict.fromkeys(numbers) if n in self._episodes]
        for episode in known:
            if episode.ended_s is not None:
                self._change(episode, replace(episode.cause, acknowledged=True))
        return [e for e in known if e.ended_s is None and not e.cause.acknowledged]

    def changed(self, revision: int) -> list[dict[str, object]]:
        return [e.as_json() for e in self._episodes.values() if e.revision > revision]

    def raised(self) -> list[int]:
        """For a page that was away so long that an alert's end has been forgotten here."""
        return [episode.number for room in self._open.values() for episode in room.values()]

    def _begin(self, room: str | None, cause: Cause, now_s: float) -> Episode:
        number = next(self._numbers)
        self._episodes[number] = Episode(
            number=number,
            room=room,
            cause=cause,
            began_s=now_s - cause.age_s,
            revision=self._next_revision(),
        )
        return self._episodes[number]

    def _change(self, episode: Episode, cause: Cause) -> None:
        if cause != episode.cause:
            episode.cause, episode.revision = cause, self._next_revision()

    def _end(self, episode: Episode, ended_s: float) -> None:
        episode.ended_s, episode.revision = ended_s, self._next_revision()
        self._ended.append(episode.number)
        if len(self._ended) > MAX_ENDED:
            del self._episodes[self._ended.popleft()]
