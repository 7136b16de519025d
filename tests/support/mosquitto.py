"""A real MQTT broker on loopback, which can be stopped and started again on the same port."""

import getpass
import json
import secrets
import socket
import subprocess
import threading
import time
from pathlib import Path
from urllib.parse import quote

from tests.support import needs

USER, PASSWORD = "carer", "s3cret/w@rd#1"
PATIENCE_S = 60
"""Only ends a test that hangs."""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, timeout_s=PATIENCE_S):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def make_certificate(folder, name="broker"):
    """A self-signed certificate for 127.0.0.1, and its key."""
    certificate, key = Path(folder) / f"{name}.pem", Path(folder) / f"{name}.key"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
    command = [needs.tool("openssl"), *request.split(), *names, "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key


class Mosquitto:
    """`with Mosquitto(tmp_path) as broker:` then `broker.url`, `.stop()`, `.start()`, `.listen()`.

    `persistent` keeps sessions and retained messages over a `stop`; `acl` is an ACL file's text.
    """

    def __init__(self, folder, *, password=False, tls=False, persistent=False, acl=None):
        self.port = free_port()
        self.process = None
        self.ca_file = None
        self.password = PASSWORD if password else None
        self._listeners = []
        self._folder = Path(folder) / f"mosquitto-{self.port}"
        self._folder.mkdir(parents=True)
        lines = [
            f"user {getpass.getuser()}",  # root would otherwise become a user who cannot read these
            f"listener {self.port} 127.0.0.1",
            f"allow_anonymous {'false' if password else 'true'}",
        ]
        if tls:
            self.ca_file, key = make_certificate(self._folder)
            lines += [f"certfile {self.ca_file}", f"keyfile {key}"]
        if password:
            users = self._folder / "users"
            command = [needs.tool("mosquitto_passwd"), "-b", "-c", users, USER, PASSWORD]
            subprocess.run(command, check=True, capture_output=True)
            lines.append(f"password_file {users}")
        if persistent:
            lines += ["persistence true", f"persistence_location {self._folder}/"]
        if acl is not None:
            (self._folder / "acl").write_text(acl)
            lines.append(f"acl_file {self._folder / 'acl'}")
        (self._folder / "conf").write_text("\n".join(lines) + "\n")

    @property
    def url(self):
        login = f"{USER}:{quote(self.password, safe='')}@" if self.password else ""
        return f"{'mqtts' if self.ca_file else 'mqtt'}://{login}127.0.0.1:{self.port}"

    def start(self):
        debian = Path("/usr/sbin/mosquitto")  # not on an ordinary user's PATH
        program = debian if debian.exists() else needs.tool("mosquitto")
        log_path = self._folder / "log"
        with log_path.open("w") as log:
            command = [program, "-c", self._folder / "conf"]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(lambda: " running" in log_path.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, log_path.read_text()

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def listen(self, pattern="#", *, durable=False):
        """Another client, already subscribed. A `durable` one keeps its session while away."""
        self._listeners.append(Listener(self, pattern, durable))
        return self._listeners[-1]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        for listener in self._listeners:
            listener.close()
        self.kill()


class Listener:
    """Collects messages, and publishes."""

    def __init__(self, broker, pattern, durable):
        mqtt = needs.module("paho.mqtt.client")
        self.messages = []
        subscribed = threading.Event()
        self._client = client = mqtt.Client(
            mqtt.CallbackAPIVersion.VERSION2, secrets.token_hex(8), clean_session=not durable
        )
        if broker.password:
            client.username_pw_set(USER, broker.password)
        if broker.ca_file:
            client.tls_set(str(broker.ca_file))
        client.on_connect = lambda *_: client.subscribe(pattern, qos=1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _client, _data, message: self.messages.append(message)
        client.reconnect_delay_set(1, 1)
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        assert subscribed.wait(PATIENCE_S)

    def bodies(self, leaf):
        """The JSON of every message so far whose topic ends in `leaf`."""
        messages = [m for m in list(self.messages) if m.topic.endswith(f"/{leaf}") and m.payload]
        return [json.loads(message.payload) for message in messages]

    def publish(self, topic, payload, *, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE_S)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
