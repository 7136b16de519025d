"""Keeps one connection to a broker alive, on a thread that alone touches the client."""

import logging
import secrets
import ssl
import threading
import time
from typing import Protocol

from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from rppg.link.mqtt.broker import Broker
from rppg.link.mqtt.messages import MAX_PAYLOAD_BYTES

KEEPALIVE_S = 10  # the broker sends the last will after one and a half of these
_POLL_S = 0.1  # the longest that anything waits to be sent
_FIRST_RETRY_S = 0.5
_LAST_RETRY_S = 4.0  # a broker is near and cheap to ask, and an alert may be waiting
_CLOSE_S = 3.0
_LOGIN_REFUSALS = ("Not authorized", "Bad user name or password")

_log = logging.getLogger(__name__)


class Peer(Protocol):
    """One side's part. Every call comes from the connection's thread."""

    def prepare(self, client: Client) -> None:
        """Before each attempt, on a new client that remembers nothing."""

    def greet(self, client: Client) -> None:
        """The broker accepted the connection."""

    def receive(self, client: Client, message: MQTTMessage) -> None: ...

    def tick(self, client: Client | None) -> None:
        """Several times a second; with None while there is no connection."""

    def leave(self, client: Client) -> bool:
        """Called while closing, until it says that nothing is left to send."""


class Connection:
    """Connects, and reconnects for ever. Says what is wrong once, not at each attempt."""

    def __init__(self, broker: Broker, peer: Peer) -> None:
        self.connected = False
        self._broker = broker
        self._peer = peer
        self._protocol = MQTTv5
        self._refusal: str | None = None
        self._said = ""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(_CLOSE_S + 1)  # an attempt may hang in a name look-up

    def _run(self) -> None:
        retry_s = _FIRST_RETRY_S
        while not self._closing.is_set():
            began = time.monotonic()
            trouble = self._attempt()
            if self._closing.is_set():
                return
            self._say(logging.WARNING, f"{trouble}. Trying again until it works")
            if time.monotonic() - began > KEEPALIVE_S:
                retry_s = _FIRST_RETRY_S
            retry_at = time.monotonic() + retry_s
            retry_s = min(2 * retry_s, _LAST_RETRY_S)
            self._peer.tick(None)
            while time.monotonic() < retry_at and not self._closing.wait(_POLL_S):
                self._peer.tick(None)

    def _attempt(self) -> str:
        """Connect and serve until that ends; returns why it did."""
        self._refusal = None
        client = self._new_client()
        try:
            self._connect(client)
            self._serve(client)
        except ssl.SSLCertVerificationError as error:
            cause = str(error.verify_message).rstrip(".")
            return f"its certificate is not trusted ({cause}): check the host name and --mqtt-ca"
        except ssl.SSLError:
            return "TLS failed: check that this port speaks TLS"
        except OSError as error:
            return f"cannot connect ({error.strerror or 'timed out'}): check that it is running"
        except Exception as error:  # paho raises what it likes at bytes that are not MQTT
            return f"the connection failed ({type(error).__name__}): check the port"
        else:
            if self.connected:
                return "the connection was lost"
            return self._refusal or "it did not answer: check the port, and mqtt:// or mqtts://"
        finally:
            self.connected = False
            if (sock := client.socket()) is not None:
                sock.close()

    def _new_client(self) -> Client:
        client = Client(
            CallbackAPIVersion.VERSION2,
            client_id=f"rppg{secrets.token_hex(8)}",
            protocol=self._protocol,
            reconnect_on_failure=False,
        )
        if self._broker.user is not None:
            client.username_pw_set(self._broker.user, self._broker.password)
        if self._broker.tls is not None:
            client.tls_set_context(self._broker.tls)
        client.on_connect = lambda c, _data, _flags, reason, _more: self._on_answer(c, reason)
        client.on_message = lambda c, _data, message: self._peer.receive(c, message)
        return client

    def _connect(self, client: Client) -> None:
        self._peer.prepare(client)
        limits = None
        if self._protocol == MQTTv5:  # the broker then drops a huge message instead of sending it
            limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            limits.MaximumPacketSize = 2 * MAX_PAYLOAD_BYTES
        client.connect(self._broker.host, self._broker.port, KEEPALIVE_S, properties=limits)

    def _serve(self, client: Client) -> None:
        while not self._closing.is_set():
            if client.loop(_POLL_S) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                return
            self._peer.tick(client if self.connected else None)
        deadline = time.monotonic() + _CLOSE_S
        while self.connected and time.monotonic() < deadline:
            if self._peer.leave(client):
                client.disconnect()
                return
            if client.loop(_POLL_S) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                return

    def _on_answer(self, client: Client, reason: ReasonCode) -> None:
        if not reason.is_failure:
            self.connected = True
            self._say(logging.INFO, "connected")
            self._peer.greet(client)
        elif str(reason) in _LOGIN_REFUSALS:
            self._refusal = "the login was refused: check the user name and password"
        else:
            self._refusal = f"the connection was refused ({reason})"
            if str(reason) == "Unsupported protocol version":
                self._protocol = MQTTv311 if self._protocol == MQTTv5 else MQTTv5

    def _say(self, level: int, text: str) -> None:
        if text != self._said:
            self._said = text
            _log.log(level, "MQTT broker %s: %s", self._broker, text)
