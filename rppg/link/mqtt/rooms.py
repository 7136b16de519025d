"""Follows every room on a broker. Anybody may publish there, so nothing is taken on trust."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage

from rppg.link.mqtt import messages, topics
from rppg.link.mqtt.broker import parse_broker
from rppg.link.mqtt.connection import Connection
from rppg.link.mqtt.messages import Presence, Sender
from rppg.link.push.notice import Notice
from rppg.link.throttle import Throttle
from rppg.readings import Alert, AlertKind, Limits, Reading

STALE_S = 5.0  # readings come each second; a busy Wi-Fi delays a few
MAX_ROOMS = 1000
_MAX_NAMESAKES = 8
_SWEEP_S = 0.25

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class RoomState:
    """What is known of one room now."""

    name: str
    """Unique, and any text at all: escape it."""
    online: bool = False
    """False once its monitor stopped, died, or sent no reading for `STALE_S`."""
    reading: Reading | None = None
    """Always current. None while offline, before the first one, and in a name clash."""
    alerts: tuple[Alert, ...] = ()
    """Most urgent first. Those of a room that was lost stay as they last were."""
    synthetic: bool = False
    stopped: bool = False
    """Offline because its monitor was shut down in good order."""
    name_clash: bool = False
    """Two monitors use this name, so a rate could be either person's."""
    recent: tuple[Notice, ...] = ()
    """The last alert events, oldest first, including those from while the broker was down."""
    removed: bool = False
    """Its retained status was deleted: the watcher has forgotten it."""
    subject: str = "adult"
    limits: Limits | None = None
    can_pause: bool = False
    """False for a monitor of a release without Pause."""


class RoomTable:
    """The rooms' states, from messages and the passing of time. Knows no network."""

    def __init__(self, on_change: Callable[[RoomState], None]) -> None:
        self._on_change = on_change
        self._rooms: dict[str, _Room] = {}
        self._said: set[str] = set()

    def receive(self, room_id: str, leaf: str, payload: bytes, *, old: bool, now_s: float) -> None:
        """`old` is the retain flag: the broker kept this message from some earlier time."""
        if leaf == topics.STATUS and not payload and room_id in self._rooms:
            self._on_change(RoomState(self._rooms.pop(room_id).state.name, removed=True))
            return
        if leaf == topics.READING and old:
            return
        try:
            sender, body = messages.decode(payload)
            if topics.room_id(sender.name) != room_id:
                return
            room = self._rooms.get(room_id) or _Room(sender)
            if not room.throttle.admits(now_s):
                self._warn_once(
                    f"a room sends over {messages.MAX_PER_S} messages a second, and the rest are "
                    "ignored: look for a loop between brokers"
                )
                return
            state = room.after(leaf, sender, body, now_s)
        except messages.NewerVersionError:
            self._warn_once("a room runs a newer rppg and is not shown: upgrade this one")
            return
        except messages.MALFORMED:
            return
        if room_id in self._rooms:
            self._change(room, state)
        elif leaf != topics.RECENT and self._has_space():
            self._rooms[room_id], room.state = room, state
            self._on_change(state)

    def sweep(self, now_s: float) -> None:
        for room in self._rooms.values():
            if room.state.online and now_s - room.heard_s > STALE_S:
                self._change(room, replace(room.state, online=False, reading=None))

    def _change(self, room: "_Room", state: RoomState) -> None:
        if state != room.state:
            room.state = state
            self._on_change(state)

    def _has_space(self) -> bool:
        if len(self._rooms) < MAX_ROOMS:
            return True
        self._warn_once(f"over {MAX_ROOMS} rooms: further ones are not shown; use topic prefixes")
        return False

    def _warn_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            _log.warning("%s", text)


class _Room:
    def __init__(self, sender: Sender) -> None:
        self.state = RoomState(sender.name, synthetic=sender.synthetic)
        self.heard_s = -math.inf
        self.throttle = Throttle(messages.MAX_PER_S)
        self._run: str | None = None
        self._heard: dict[str, tuple[float, tuple[Alert, ...]]] = {}  # by run
        self._clash_s = -math.inf

    def after(self, leaf: str, sender: Sender, body: dict[str, Any], now_s: float) -> RoomState:
        if leaf == topics.READING:
            reading, alerts = messages.read_reading(body), messages.read_alerts(body)
            state = self._after_reading(sender, reading, alerts, now_s)
            can_pause = body.get("can_pause") is True and not state.name_clash
            subject, limits = messages.read_subject(body), messages.read_limits(body)
            return replace(state, subject=subject, limits=limits, can_pause=can_pause)
        if leaf == topics.STATUS:
            return self._after_status(sender, Presence(body["state"]), now_s)
        return replace(self.state, recent=messages.read_recent(body))

    def _after_reading(
        self, sender: Sender, reading: Reading, alerts: tuple[Alert, ...], now_s: float
    ) -> RoomState:
        if sender.run != self._run and sender.run in self._heard:
            self._clash_s = now_s  # a restart never goes back to an earlier run
        self._run, self.heard_s = sender.run, now_s
        self._heard[sender.run] = now_s, alerts
        fresh = [item for item in self._heard.items() if now_s - item[1][0] <= STALE_S]
        self._heard = dict(fresh[-_MAX_NAMESAKES:])
        clash = now_s - self._clash_s <= STALE_S
        if clash:
            alerts = _merged(theirs for _, theirs in self._heard.values())
        return replace(
            self.state,
            online=True,
            stopped=False,
            reading=None if clash else reading,
            alerts=alerts,
            synthetic=sender.synthetic,
            name_clash=clash,
        )

    def _after_status(self, sender: Sender, presence: Presence, now_s: float) -> RoomState:
        if presence is Presence.ONLINE:
            if self.heard_s > -math.inf:  # once a room has gone quiet, only a reading revives it
                return self.state
            self.heard_s = now_s
            return replace(self.state, online=True, stopped=False, synthetic=sender.synthetic)
        if self.state.online and self._run not in (None, sender.run):
            return self.state  # the late will of the run before a power cut
        stopped = presence is Presence.STOPPED
        alerts = () if stopped else self.state.alerts
        return replace(self.state, online=False, reading=None, stopped=stopped, alerts=alerts)


def _merged(lists: Iterable[tuple[Alert, ...]]) -> tuple[Alert, ...]:
    """One of each kind, and one that sounds if any does."""
    merged: dict[AlertKind, Alert] = {}
    for alert in sorted(chain(*lists), key=lambda a: (not a.audible, a.acknowledged)):
        merged.setdefault(alert.kind, alert)
    return tuple(merged.values())


class RoomWatcher:
    """Calls `on_change` from its own thread whenever a room changes, while it is entered.

    A bad `url` or `ca_file` raises `InputError` at once. A broker that is down is waited for.
    """

    def __init__(
        self,
        url: str,
        on_change: Callable[[RoomState], None],
        *,
        ca_file: str | Path | None = None,
    ) -> None:
        self.broker = parse_broker(url, ca_file)
        self._on_change = on_change
        self._said_failure = False
        self._listener = _Listener(self.broker.prefix, RoomTable(self._tell))
        self._connection = Connection(self.broker, self._listener)

    @property
    def connected(self) -> bool:
        return self._connection.connected

    def acknowledge(self, room: str, kind: AlertKind | None = None) -> bool:
        """Ask the monitor named `room` to silence one alert, or all. Safe from any thread.

        False when there is no connection. It is not sent later, when it could silence an alert
        that nobody has seen.
        """
        return self._ask(room, topics.ACKNOWLEDGE, str(kind or messages.ACKNOWLEDGE_ALL))

    def pause(self, room: str, paused: bool = True) -> bool:
        """Ask that monitor to pause its alerts, or to resume. Otherwise like `acknowledge`."""
        return self._ask(room, topics.PAUSE, messages.PAUSE_ON if paused else messages.PAUSE_OFF)

    def _ask(self, room: str, leaf: str, payload: str) -> bool:
        if connected := self.connected:
            self._listener.requests.append((room, leaf, payload))
        return connected

    def __enter__(self) -> Self:
        self._connection.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def _tell(self, state: RoomState) -> None:
        try:
            self._on_change(state)
        except Exception as error:  # one room's trouble must not blind the watcher to the rest
            if not self._said_failure:
                self._said_failure = True
                _log.error("a room could not be shown (%s)", type(error).__name__)


class _Listener:
    def __init__(self, prefix: str, table: RoomTable) -> None:
        self.requests: deque[tuple[str, str, str]] = deque(maxlen=MAX_ROOMS)
        self._prefix = prefix
        self._table = table
        self._sweep_at_s = 0.0

    def prepare(self, client: Client) -> None:
        client.on_subscribe = lambda _client, _data, _id, answers, _more: _check_granted(answers)

    def greet(self, client: Client) -> None:
        self.requests.clear()
        # QoS 0: a broker caps what it queues at QoS 1, and would drop retained rooms past the cap.
        leaves = (topics.STATUS, topics.RECENT, topics.READING)
        client.subscribe([(f"{self._prefix}/+/{leaf}", 0) for leaf in leaves])

    def receive(self, client: Client, message: MQTTMessage) -> None:
        with suppress(ValueError):  # a topic that is not UTF-8
            _, room_id, leaf = message.topic.rsplit("/", 2)
            payload, now_s = bytes(message.payload), time.monotonic()
            self._table.receive(room_id, leaf, payload, old=message.retain, now_s=now_s)

    def tick(self, client: Client | None) -> None:
        while client and self.requests:
            room, leaf, payload = self.requests.popleft()
            client.publish(topics.topic(self._prefix, room, leaf), payload)
        if (now_s := time.monotonic()) >= self._sweep_at_s:
            self._sweep_at_s = now_s + _SWEEP_S
            # Without a connection no reading is current, and an attempt may block for seconds.
            self._table.sweep(now_s if client else math.inf)

    def leave(self, client: Client) -> bool:
        self.tick(client)
        return True


def _check_granted(answers: list[Any]) -> None:
    if any(answer.is_failure for answer in answers):
        _log.warning("the MQTT broker will not show the rooms: check this user's permissions")
