"""A local HTTP server in place of a push service or a watchdog, and notices to send to it."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from rppg.link.push.notice import Notice
from rppg.readings import Alert, AlertEvent, AlertKind, AlertState, Update
from tests.support.mosquitto import PATIENCE_S, free_port

SECRET = "hunter2-s3cret"
NIGHT = datetime(2030, 1, 2, 3, 0, tzinfo=timezone(timedelta(hours=1)))


def notice(kind="pulse_low", state="raised", after_s=0, **fields):
    at = NIGHT + timedelta(seconds=after_s)
    return Notice(kind=AlertKind(kind), state=AlertState(state), at=at, **fields)


def change(kind="pulse_low", state="raised", *, audible=True, readings=()):
    """The update in which an alert begins or ends."""
    kind, state = AlertKind(kind), AlertState(state)
    time_s = readings[-1].time_s if readings else 0
    alerts = (Alert(kind=kind, since_s=time_s, audible=audible),) if state == "raised" else ()
    event = AlertEvent(time_s=time_s, kind=kind, state=state)
    return Update(readings=readings, events=(event,), alerts=alerts)


@dataclass(frozen=True)
class Request:
    path: str
    headers: Message
    body: dict | None
    status: int


class Receiver:
    """Answers with `status`, but not while `answering` is cleared. Restarts on the same port."""

    def __init__(self):
        self.port = free_port()
        self.status = 200
        self.requests = []
        self.answering = threading.Event()
        self.answering.set()
        self._server = None

    def url(self, scheme="json", query=""):
        return f"{scheme}://127.0.0.1:{self.port}/{SECRET}{query}"

    @property
    def accepted(self):
        return [r.body for r in list(self.requests) if r.status == 200 and r.body]

    def start(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), _Handler)
        self._server.receiver = self
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server.receiver
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status = receiver.status
        receiver.requests.append(
            Request(self.path, self.headers, json.loads(body or "null"), status)
        )
        receiver.answering.wait(PATIENCE_S)
        with suppress(ConnectionError):  # the sender gave up waiting
            self.send_response(status)
            self.send_header("Content-Length", "2")
            self.end_headers()
            self.wfile.write(b"{}")

    def do_GET(self):
        self.do_POST()

    def log_message(self, *_):
        pass
