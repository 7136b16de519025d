"""Serves the aiming page. It shows a bedroom, so nothing is answered without the token."""

import json
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from secrets import token_urlsafe
from socketserver import ThreadingTCPServer
from string import Template
from typing import Any
from urllib.parse import parse_qs

from rppg.errors import InputError, OutputError
from rppg.link.web.access import Token
from rppg.link.web.address import Address, listen, reachable
from rppg.setup.aim.viewfinder import Viewfinder

PORT = 8471
"""Beside the dashboard's, and the same each time so that a firewall or a tunnel can name it."""
_MAX_BODY_BYTES = 200
_POLICY = (
    "default-src 'none'; script-src 'nonce-{0}'; style-src 'nonce-{0}'; connect-src 'self'; "
    "img-src blob: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


@contextmanager
def serving(viewfinder: Viewfinder, host: str) -> Iterator[list[str]]:
    """Yields the page's addresses, the likeliest first. Its token ends with it."""
    try:
        listener = listen(Address(host, PORT))
    except OutputError:
        listener = listen(Address(host, 0))
    token = Token(None, on_network=True)
    with _Server(listener, partial(_Handler, viewfinder, token)) as server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            port = listener.getsockname()[1]
            yield [token.url(place) for place in reachable(Address(host, port))]
        finally:
            server.shutdown()


class _Server(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, listener: socket.socket, handler: Any) -> None:
        super().__init__(listener.getsockname(), handler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener

    def handle_error(self, *_: object) -> None:
        """A phone that walks away mid-answer must not print into the questions."""


class _Handler(BaseHTTPRequestHandler):
    timeout = 10

    def __init__(self, viewfinder: Viewfinder, token: Token, *connection: Any) -> None:
        self._viewfinder, self._token, self._nonce = viewfinder, token, token_urlsafe()
        super().__init__(*connection)

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        route = (self.command, path)
        if not self._token.matches(parse_qs(query).get("token", [""])[0]):
            self._send(401, b"Open the whole address that rppg printed, with its token.\n")
        elif route == ("GET", "/"):
            self._send(200, _page(self._nonce), "text/html; charset=utf-8")
        elif route == ("GET", "/state"):
            self._send(200, json.dumps(self._viewfinder.state()).encode(), "application/json")
        elif route == ("GET", "/picture.jpg") and (jpeg := self._viewfinder.jpeg()):
            self._send(200, jpeg, "image/jpeg")
        elif route == ("POST", "/region"):
            self._aim()
        else:
            self._send(404)

    def do_POST(self) -> None:
        self.do_GET()

    def log_message(self, *_: Any) -> None:
        """Each line would hold the token."""

    def _aim(self) -> None:
        try:
            length = min(max(int(self.headers.get("Content-Length", 0)), 0), _MAX_BODY_BYTES)
            self._viewfinder.aim(json.loads(self.rfile.read(length)))
        except (ValueError, InputError):
            self._send(400)
        else:
            self._send(200)

    def _send(self, status: int, body: bytes = b"", kind: str = "text/plain") -> None:
        self.send_response_only(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", _POLICY.format(self._nonce))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Referrer-Policy", "no-referrer")
        self.end_headers()
        self.wfile.write(body)


def _page(nonce: str) -> bytes:
    def read(package: str, name: str) -> str:
        return (files(package) / "static" / name).read_text(encoding="utf-8")

    html, style, script = (read("rppg.setup.aim", f"aim.{end}") for end in ("html", "css", "js"))
    style = read("rppg.link.web", "style.css") + style
    return Template(html).substitute(nonce=nonce, style=style, script=script).encode()
