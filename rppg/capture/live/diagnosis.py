"""Why a stream gave no video. OpenCV says only that it failed, so the camera is asked directly."""

import base64
import hashlib
import re
import secrets
import socket
import ssl
from contextlib import ExitStack
from enum import Enum
from http.client import HTTPException, parse_headers
from urllib.parse import SplitResult, unquote, urlsplit

from rppg.capture.urls import redact
from rppg.errors import DeviceError

_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443}
_TIMEOUT_S = 3.0
"""A camera at home answers in a fraction of this, and a dead one has already been waited for."""
_STATUS = re.compile(rb"(?:RTSP|HTTP)/\d\.\d (\d{3})")
_FIELD = re.compile(r'(\w+)=(?:"([^"]*)"|([^\s,]+))')
_HASHES = {"MD5": "md5", "SHA-256": "sha256"}
_MAX_LINE_BYTES = 1000


class Fault(Enum):
    """Each with its cause and remedy, to follow the stream's name."""

    MALFORMED = (
        "is not a valid address; check its port, and write @ / # ? in a password as "
        "%40 %2F %23 %3F, or let 'rppg setup' do that"
    )
    UNKNOWN_HOST = "names a camera that the network does not know; check the name, or use its IP"
    DEAD = "does not answer; check that the camera is on, on this network, and at this address"
    CLOSED = "refuses the connection; check the port, and that streaming is on in the camera's app"
    NEEDS_PASSWORD = "wants a user and password; give those of the camera itself"
    PASSWORD = (
        "does not accept the user and password; give those of the camera itself, "
        "which may differ from its app's"
    )
    PATH = "answers, but has no stream at this path; look the path up in the camera's manual"
    BUSY = "is too busy to send video; close other viewers, or restart the camera"
    NO_VIDEO = "answers, but gives no video that can be read; check the address, and choose H.264"


_FAULTS = {
    **dict.fromkeys((401, 403), Fault.PASSWORD),
    **dict.fromkeys((400, 404, 410, 451, 454), Fault.PATH),  # cameras differ in which they send
    **dict.fromkeys((429, 453, 503), Fault.BUSY),
}


class StreamError(DeviceError):
    """A stream cannot be opened, for a known reason."""

    def __init__(self, url: str, fault: Fault) -> None:
        super().__init__(f"{redact(url)} {fault.value}")
        self.fault = fault


def diagnose(url: str) -> Fault:
    """Contacts only the host that the address names, and tries its password once."""
    try:
        parts = urlsplit(url)
        port = parts.port or _PORTS[parts.scheme]
    except (ValueError, KeyError):
        return Fault.MALFORMED
    if not parts.hostname or ("@" in url and "@" not in parts.netloc):
        return Fault.MALFORMED  # what looks like the host is part of the password
    with ExitStack() as stack:
        try:
            return _fault_of(_Visit(parts, port, stack), has_user=parts.username is not None)
        except (socket.gaierror, UnicodeError):
            return Fault.UNKNOWN_HOST
        except ConnectionRefusedError:
            return Fault.CLOSED
        except (ssl.SSLError, ConnectionError, HTTPException):
            return Fault.NO_VIDEO
        except OSError:
            return Fault.DEAD


def _fault_of(visit: "_Visit", *, has_user: bool) -> Fault:
    status, challenges = visit.ask()
    if status == 401 and not has_user:
        return Fault.NEEDS_PASSWORD
    if status == 401:
        status, _ = visit.ask(visit.answer(challenges))
    return _FAULTS.get(status, Fault.NO_VIDEO)


class _Visit:
    """RTSP took its requests, statuses and passwords from HTTP, so one client serves both."""

    def __init__(self, parts: SplitResult, port: int, stack: ExitStack) -> None:
        self._parts, self._port, self._stack = parts, port, stack
        self._rtsp = parts.scheme.startswith("rtsp")
        self._host = parts.netloc.rpartition("@")[2]
        path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        self._method = "DESCRIBE" if self._rtsp else "GET"
        self._target = f"{parts.scheme}://{self._host}{path}" if self._rtsp else path
        self._link: socket.socket | None = None
        self._sequence = 0

    def ask(self, authorization: str | None = None) -> tuple[int, list[str]]:
        """The status of the answer, and the ways in which it would take a password."""
        if self._link and self._rtsp:  # some cameras honour a challenge only on its connection
            try:
                return self._exchange(self._link, authorization)
            except ConnectionError:  # and others hang up after it
                pass
        link = socket.create_connection((self._parts.hostname, self._port), _TIMEOUT_S)
        self._link = self._stack.enter_context(link)
        if self._parts.scheme.endswith("s"):
            secure = ssl.create_default_context().wrap_socket(
                link, server_hostname=self._parts.hostname
            )
            self._link = self._stack.enter_context(secure)
        return self._exchange(self._link, authorization)

    def answer(self, challenges: list[str]) -> str:
        """By RFC 7616 if the camera offers it, else by RFC 7617."""
        user, password = unquote(self._parts.username or ""), unquote(self._parts.password or "")
        for challenge in challenges:
            asked = {name.lower(): a or b for name, a, b in _FIELD.findall(challenge)}
            algorithm = _HASHES.get(asked.get("algorithm", "MD5").upper())
            if challenge.lower().startswith("digest") and algorithm:
                return self._digest(asked, algorithm, user, password)
        return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()

    def _digest(self, asked: dict[str, str], algorithm: str, user: str, password: str) -> str:
        def mix(*words: str) -> str:
            return hashlib.new(algorithm, ":".join(words).encode()).hexdigest()

        quoted: dict[str, str] = {k: asked[k] for k in ("realm", "nonce", "opaque") if k in asked}
        bare = {"algorithm": asked["algorithm"]} if "algorithm" in asked else {}
        middle = [asked.get("nonce", "")]
        if "qop" in asked:
            bare |= {"nc": "00000001", "qop": "auth"}
            quoted["cnonce"] = secrets.token_hex(8)
            middle += [bare["nc"], quoted["cnonce"], bare["qop"]]
        secret = mix(user, asked.get("realm", ""), password)
        response = mix(secret, *middle, mix(self._method, self._target))
        quoted |= {"username": user, "uri": self._target, "response": response}
        fields = [*(f'{k}="{v}"' for k, v in quoted.items()), *map("=".join, bare.items())]
        return "Digest " + ", ".join(fields)

    def _exchange(self, link: socket.socket, authorization: str | None) -> tuple[int, list[str]]:
        self._sequence += 1
        lines = [f"{self._method} {self._target} {'RTSP/1.0' if self._rtsp else 'HTTP/1.1'}"]
        if self._rtsp:
            lines += [f"CSeq: {self._sequence}", "Accept: application/sdp"]
        else:
            lines += [f"Host: {self._host}", "Connection: close"]
        if authorization:
            lines.append(f"Authorization: {authorization}")
        link.sendall("\r\n".join([*lines, "", ""]).encode())
        with link.makefile("rb") as answer:
            if not (status := _STATUS.match(answer.readline(_MAX_LINE_BYTES))):
                raise ConnectionError
            return int(status[1]), parse_headers(answer).get_all("WWW-Authenticate", [])
