"""Publishes one room. Alert events wait for the broker; readings never do."""

import logging
import math
import secrets
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.reasoncodes import ReasonCode

from rppg.alerts.paths import AlertPaths
from rppg.link.mqtt import home_assistant, messages, topics
from rppg.link.mqtt.broker import Broker
from rppg.link.mqtt.connection import Connection
from rppg.link.mqtt.messages import Presence, Sender
from rppg.link.outbox import FRESH_S
from rppg.link.push.notice import Notice, NoticeMaker, local_now
from rppg.link.push.queue import NoticeQueue
from rppg.link.push.queue_file import QueueFile, queue_key
from rppg.link.throttle import Throttle
from rppg.readings import Alert, AlertKind, Limits, Reading, Update

REFUSED_RETRY_S = 5.0

_log = logging.getLogger(__name__)


class MqttOutlet:
    """`send` only hands over to other threads."""

    def __init__(
        self,
        broker: Broker,
        folder: Path,
        *,
        room: str,
        synthetic: bool,
        acknowledge: Callable[[AlertKind | None], None],
        subject: str = "adult",
        limits: Limits | None = None,
        pause: Callable[[bool], None] | None = None,
        paths: AlertPaths | None = None,
    ) -> None:
        self._body = partial(
            messages.reading_body, subject=subject, limits=limits, can_pause=pause is not None
        )
        self._label = f"MQTT broker {broker}"
        # Without the login, so that correcting a password does not strand the queue.
        key = queue_key(f"{broker}/{broker.prefix}", room, synthetic=synthetic)
        self._queue = NoticeQueue(QueueFile(folder, key))
        self._maker = NoticeMaker()
        self._reading: Reading | None = None
        self._read_at_s = -math.inf
        self._alerts: tuple[Alert, ...] = ()
        sender = Sender(name=room, run=secrets.token_hex(6), synthetic=synthetic)
        self._speaker = _Speaker(broker.prefix, sender, self._queue, acknowledge, pause)
        self._connection = Connection(broker, self._speaker)
        self._on_fault = (paths or AlertPaths()).add(AlertKind.BROKER_LOST)
        self._connection.start()

    def send(self, update: Update) -> None:
        if update.readings:
            self._on_fault(self._speaker.refused or not self._connection.connected)
        now = local_now()
        for notice in self._maker.notices(update, now):
            self._queue.put(notice)
        alerts = self._alerts if update.alerts is None else update.alerts
        if update.readings:
            self._reading, self._read_at_s = update.readings[-1], time.monotonic()
        if self._reading and (update.readings or alerts != self._alerts):
            # An older dashboard keeps only the first of the kinds that it does not know.
            loudest_first = sorted(alerts, key=lambda alert: not alert.sounding)
            body = self._body(self._reading, loudest_first, now)
            self._speaker.latest.append((self._read_at_s, body))
        self._alerts = alerts

    def close(self) -> None:
        self._connection.close()
        self._queue.close(self._label)


class _Speaker:
    """The room's side of the connection."""

    def __init__(
        self,
        prefix: str,
        sender: Sender,
        queue: NoticeQueue,
        acknowledge: Callable[[AlertKind | None], None],
        pause: Callable[[bool], None] | None,
    ) -> None:
        self.latest: deque[tuple[float, dict[str, object]]] = deque(maxlen=1)
        self.refused = False
        """Whether the broker turned down the last message that it answered."""
        self._sender = sender
        self._topic = partial(topics.topic, prefix, sender.name)
        self._discovery = list(home_assistant.discovery(prefix, sender))
        self._events = _Events(queue, sender, self._topic)
        self._acknowledge = acknowledge
        self._pause = pause
        self._subscriptions = [
            self._topic(topics.PAUSE),
            self._topic(topics.ACKNOWLEDGE),
            self._topic(topics.STATUS),
            home_assistant.BIRTH_TOPIC,
        ]
        self._namesakes: deque[str] = deque(maxlen=16)
        self._owes_status = self._owes_discovery = self._said_refused = self._said_flood = False
        self._throttle = Throttle(messages.MAX_PER_S)
        self._farewell: MQTTMessageInfo | None = None

    def prepare(self, client: Client) -> None:
        client.will_set(self._topic(topics.STATUS), self._status(Presence.LOST), 1, retain=True)
        client.on_publish = lambda _client, _data, mid, reason, _more: self._on_answer(mid, reason)

    def greet(self, client: Client) -> None:
        client.subscribe([(topic, 0) for topic in self._subscriptions])
        self._owes_status = self._owes_discovery = True  # the broker may have forgotten all
        self._events.restart()

    def receive(self, client: Client, message: MQTTMessage) -> None:
        if (
            message.retain
        ):  # an old acknowledgement or pause would silence an alert that nobody has seen
            return
        if not self._throttle.admits(time.monotonic()):
            if not self._said_flood:
                self._said_flood = True
                _log.warning(
                    "over %d MQTT messages a second are sent to this room, and the rest are "
                    "ignored: look for an automation that loops",
                    messages.MAX_PER_S,
                )
        elif message.topic == self._topic(topics.ACKNOWLEDGE):
            self._on_acknowledgement(bytes(message.payload))
        elif message.topic == self._topic(topics.PAUSE):
            self._on_pause(bytes(message.payload))
        elif message.topic == self._topic(topics.STATUS):
            self._on_status(bytes(message.payload))
        elif message.payload == home_assistant.BIRTH_PAYLOAD:
            self._owes_discovery = True

    def tick(self, client: Client | None) -> None:
        if client is None or client.want_write():  # nothing piles up behind a stalled socket
            return
        if self._owes_status:
            self._owes_status = False
            self._publish_status(client, Presence.ONLINE)
        if self._owes_discovery:
            self._owes_discovery = False
            for topic, payload in self._discovery:
                client.publish(topic, payload, retain=True)
        if self.latest:
            read_at_s, body = self.latest.pop()
            if time.monotonic() - read_at_s <= FRESH_S:
                client.publish(self._topic(topics.READING), messages.encode(self._sender, body))
        self._events.advance(client)

    def leave(self, client: Client) -> bool:
        if self._farewell is None:
            self.tick(client)
            if self._events.busy:
                return False
            # Closing with an echo unread resets the socket, and the broker may then send the will.
            client.unsubscribe(self._subscriptions)
            self._farewell = self._publish_status(client, Presence.STOPPED)
        return self._farewell.is_published()

    def _status(self, presence: Presence) -> bytes:
        return messages.encode(self._sender, {"state": presence})

    def _publish_status(self, client: Client, presence: Presence) -> MQTTMessageInfo:
        return client.publish(self._topic(topics.STATUS), self._status(presence), 1, retain=True)

    def _on_answer(self, mid: int, reason: ReasonCode) -> None:
        self._events.on_answer(mid, accepted=not reason.is_failure)
        self.refused = reason.is_failure
        if reason.is_failure and not self._said_refused:
            self._said_refused = True
            _log.warning(
                "the MQTT broker refuses this room's messages (%s): let this user write to %s",
                reason,
                self._topic("#"),
            )

    def _on_acknowledgement(self, payload: bytes) -> None:
        with suppress(ValueError):
            word = payload.decode().strip()
            self._acknowledge(None if word == messages.ACKNOWLEDGE_ALL else AlertKind(word))

    def _on_pause(self, payload: bytes) -> None:
        word = payload.decode(errors="replace").strip().lower()
        if self._pause and word in (messages.PAUSE_ON, messages.PAUSE_OFF):
            self._pause(word == messages.PAUSE_ON)

    def _on_status(self, payload: bytes) -> None:
        try:
            sender, body = messages.decode(payload)
        except messages.MALFORMED:
            self._owes_status = True
            return
        if body.get("state") != Presence.ONLINE:  # a late will, of an earlier run or connection
            self._owes_status = True
        elif sender.run != self._sender.run and sender.run not in self._namesakes:
            self._namesakes.append(sender.run)
            self._owes_status = True  # so that the other one finds out too
            _log.warning("another monitor on the broker has the same --name: give each its own")


class _Events:
    """One at a time, so they keep their order. Each leaves the queue when the broker has it."""

    def __init__(self, queue: NoticeQueue, sender: Sender, topic: Callable[[str], str]) -> None:
        self._queue = queue
        self._sender = sender
        self._topic = topic
        self._recent: deque[Notice] = deque(maxlen=messages.RECENT_EVENTS)
        self._in_flight: tuple[int, Notice] | None = None
        self._owes_recent = False
        self._retry_at_s = 0.0

    @property
    def busy(self) -> bool:
        return self._in_flight is not None

    def restart(self) -> None:
        self._in_flight = None
        self._owes_recent = bool(self._recent)

    def advance(self, client: Client) -> None:
        if self.busy or time.monotonic() < self._retry_at_s:
            return
        if pending := self._queue.pending():
            payload = messages.encode(self._sender, pending[0].to_json())
            self._in_flight = client.publish(self._topic(topics.EVENT), payload, 1).mid, pending[0]
        elif self._owes_recent:
            # For those who get back to a restarted broker later than this monitor did.
            self._owes_recent = False
            payload = messages.encode(self._sender, {"events": [n.to_json() for n in self._recent]})
            client.publish(self._topic(topics.RECENT), payload, 1, retain=True)

    def on_answer(self, mid: int, *, accepted: bool) -> None:
        if self._in_flight is None or mid != self._in_flight[0]:
            return
        notice, self._in_flight = self._in_flight[1], None
        if accepted:
            self._queue.confirm([notice])
            self._recent.append(notice)
            self._owes_recent = True
        else:
            self._retry_at_s = time.monotonic() + REFUSED_RETRY_S
