"""The board of every room on a broker, with alerts of its own for those that go quiet."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from rppg import words
from rppg.link.mqtt.rooms import RoomState
from rppg.link.push.notice import Notice
from rppg.link.web.board import Board, Cursor, Json, current_json, pause_note
from rppg.link.web.episodes import Cause, Episode
from rppg.readings import AlertKind, AlertState

LOST_S = 15.0  # as on the page of one monitor; a restart of a monitor or a broker fits inside
REMIND_S = 300.0  # how long a silence lasts that no monitor is timing
_STEADY_S = 3.0  # a broker that drops us again at once has not come back
_ROUNDING_S = 1.0  # an event's time comes cut to whole seconds

_BROKER_LOST = Cause(kind="broker_lost", text="Broker lost")
_OFFLINE = Cause(kind="offline", text="Monitor lost")
_STOPPED = Cause(kind="stopped", text="Monitor stopped")
_NAME_CLASH = Cause(kind="name_clash", text="Two monitors share this name")
# A room that is switched off by day must not sound every five minutes until night.
_SILENCED_FOR_GOOD = (_OFFLINE.kind, _STOPPED.kind)


@dataclass(slots=True)
class _Room:
    state: RoomState
    heard_s: float
    """Its last reading, or its first mention."""
    revision: int = 0
    silent_s: float = 0.0
    """Since its last reading, counting only the time in which we had a broker."""
    ever_online: bool = False
    notice_ids: set[str] | None = None
    acknowledged_until_s: dict[tuple[str, float | None], float] = field(default_factory=dict)


class RoomsBoard(Board):
    """Give it each room's changes, and call `check` several times a second."""

    view = "rooms"

    def __init__(
        self,
        acknowledge: Callable[[str, AlertKind], object],
        clock: Callable[[], float] = time.monotonic,
        *,
        pause: Callable[[str, bool], bool] | None = None,
    ) -> None:
        super().__init__(clock)
        self._acknowledge = acknowledge
        self._pause = pause
        self._rooms: dict[str, _Room] = {}
        self._names_revision = 0
        self._connected = False
        self._outage_s: float | None = 0.0
        self._back_s = 0.0
        self._broker_reminder_s = 0.0
        self._checked_s = 0.0

    def change(self, state: RoomState) -> None:
        with self._lock:
            now_s = self._now_s()
            if state.removed or state.name not in self._rooms:
                self._names_revision = self._next_revision()
            if state.removed:
                self._rooms.pop(state.name, None)
                self._episodes.follow(state.name, (), now_s)
                return
            room = self._rooms.setdefault(state.name, _Room(state, heard_s=now_s))
            if state.online and (state.reading != room.state.reading or state.name_clash):
                room.heard_s, room.silent_s = now_s, 0.0
            room.ever_online |= state.online
            room.state, room.revision = state, self._next_revision()
            self._add_unheard(room, now_s)
            self._judge(room, now_s)

    def check(self, *, connected: bool) -> None:
        """Notice silence. A lost broker is one alert, not one for each room."""
        with self._lock:
            before_s, now_s = self._checked_s, self._now_s()
            self._checked_s = now_s
            self._follow_link(connected, now_s)
            lost = self._outage_s is not None and now_s - self._outage_s >= LOST_S
            cause = replace(_BROKER_LOST, acknowledged=now_s < self._broker_reminder_s)
            self._episodes.follow(None, [cause] if lost else [], now_s)
            for room in self._rooms.values():
                if connected:
                    room.silent_s += now_s - max(before_s, room.heard_s)
                self._judge(room, now_s)

    def pause(self, room: str | None, paused: bool) -> bool:
        with self._lock:
            known = self._rooms.get(room or "")
        if not (self._pause and known and known.state.online and known.state.can_pause):
            return False
        return self._pause(known.state.name, paused)

    def _follow_link(self, connected: bool, now_s: float) -> None:
        if connected != self._connected:
            self._connected = connected
            self._next_revision()
            if connected:
                self._back_s = now_s
            elif self._outage_s is None:
                self._outage_s = now_s
        if connected and now_s - self._back_s >= _STEADY_S:
            self._outage_s, self._broker_reminder_s = None, 0.0

    def _judge(self, room: _Room, now_s: float) -> None:
        causes = {(cause.kind, cause.since_s): cause for cause in _causes(room)}
        room.acknowledged_until_s = {
            key: until_s
            for key, until_s in room.acknowledged_until_s.items()
            if key in causes and now_s < until_s
        }
        for key in room.acknowledged_until_s:
            causes[key] = replace(causes[key], acknowledged=True)
        self._episodes.follow(room.state.name, causes.values(), now_s)

    def _add_unheard(self, room: _Room, now_s: float) -> None:
        """Alerts that came and went while the room was cut off still have to be told."""
        state, known = room.state, room.notice_ids
        if not state.recent:
            return
        room.notice_ids = {notice.id for notice in state.recent}
        news = (notice for notice in state.recent if notice.id not in (known or ()))
        for raised, cleared in _pairs(news):
            age_s = (datetime.now(UTC) - raised.at).total_seconds()
            lasted_s = max(0.0, (cleared.at - raised.at).total_seconds())
            if known is None and age_s - lasted_s > now_s + _ROUNDING_S:
                continue  # over before this dashboard began
            cause = Cause(
                kind=raised.kind,
                text=raised.text,
                technical=not raised.kind.physiological,
                audible=raised.audible,
                synthetic=state.synthetic,
                age_s=max(age_s, lasted_s),
            )
            self._episodes.add_past(state.name, cause, now_s, lasted_s=lasted_s)

    def _state(self, cursor: Cursor) -> Json:
        names_changed = cursor.revision == 0 or self._names_revision > cursor.revision
        return {
            "connected": self._connected,
            "checked_s": self._checked_s,
            "names": list(self._rooms) if names_changed else None,
            "rooms": [_as_json(r) for r in self._rooms.values() if r.revision > cursor.revision],
        }

    def _silence(self, episode: Episode) -> None:
        now_s, cause = self._now_s(), episode.cause
        if episode.room is None:
            self._broker_reminder_s = now_s + REMIND_S
            return
        room = self._rooms[episode.room]
        if room.state.online and (kind := episode.monitor_kind):
            self._acknowledge(episode.room, kind)
            return
        lasts_s = math.inf if cause.kind in _SILENCED_FOR_GOOD else REMIND_S
        room.acknowledged_until_s[cause.kind, cause.since_s] = now_s + lasts_s
        self._judge(room, now_s)


def _causes(room: _Room) -> Iterator[Cause]:
    state = room.state
    for alert in state.alerts:
        time_s = state.reading.time_s if state.reading else alert.since_s
        yield Cause.of(alert, time_s, synthetic=state.synthetic)
    if state.name_clash:
        yield _NAME_CLASH
    if state.stopped:  # which is no news, if it was off all along
        yield replace(_STOPPED, audible=room.ever_online, synthetic=state.synthetic)
    elif room.silent_s >= LOST_S:
        yield replace(_OFFLINE, synthetic=state.synthetic)


def _pairs(notices: Iterable[Notice]) -> Iterator[tuple[Notice, Notice]]:
    raised: dict[AlertKind, Notice] = {}
    for notice in notices:
        if notice.kind in raised:  # cleared, or raised anew in another form
            yield raised.pop(notice.kind), notice
        if notice.state is AlertState.RAISED:
            raised[notice.kind] = notice


def _as_json(room: _Room) -> Json:
    state = room.state
    return {
        "name": state.name,
        "online": state.online,
        "synthetic": state.synthetic,
        "reading": state.reading
        and current_json(state.reading, room.heard_s, state.subject, state.limits),
        "profile": words.profile(state.subject, state.limits) if state.limits else "",
        "can_pause": state.online and state.can_pause,
        "pause_note": pause_note(state.alerts, state.reading),
    }
