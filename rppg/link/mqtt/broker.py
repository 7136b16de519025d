"""A broker's address, credentials and trust, from one URL."""

import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from rppg.errors import InputError

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_DEFAULT_PREFIX = "rppg"
_PREFIX = re.compile(r"[\w.-]{1,64}(/[\w.-]{1,64}){0,7}", re.ASCII)
_FORM = "write mqtt[s]://[USER:PASSWORD@]HOST[:PORT][/PREFIX], with / ? # @ in a password as %XX"


@dataclass(frozen=True, slots=True, kw_only=True)
class Broker:
    """Safe to print: neither `str` nor `repr` shows the credentials."""

    host: str
    port: int
    prefix: str
    """The first levels of every topic."""
    user: str | None = field(repr=False)
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None = field(repr=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def parse_broker(url: str, ca_file: str | Path | None = None) -> Broker:
    """`ca_file` replaces the system's authorities. The certificate is always verified."""
    try:
        url.encode()
        parts = urlsplit(url)
        port, host = parts.port, parts.hostname or ""
        host.encode("idna")
    except ValueError:
        raise InputError(f"--mqtt is not a broker's address: {_FORM}") from None
    prefix = parts.path.strip("/") or _DEFAULT_PREFIX
    is_plain = not re.search("[?#]", url) and " " not in host and _PREFIX.fullmatch(prefix)
    if parts.scheme not in _PORTS or not host or port == 0 or not is_plain:
        raise InputError(f"--mqtt is not a broker's address: {_FORM}")
    if ca_file is not None and parts.scheme != "mqtts":
        raise InputError("--mqtt-ca is given but the address has no TLS: begin it with mqtts://")
    return Broker(
        host=host,
        port=port or _PORTS[parts.scheme],
        prefix=prefix,
        user=None if parts.username is None else unquote(parts.username),
        password=None if parts.password is None else unquote(parts.password),
        tls=_trusting(ca_file) if parts.scheme == "mqtts" else None,
    )


def _trusting(ca_file: str | Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file and Path(ca_file).expanduser())
    except ssl.SSLError:
        raise InputError(f"{ca_file} holds no certificate: give --mqtt-ca a PEM file") from None
    except (OSError, ValueError, RuntimeError):
        raise InputError(f"cannot read {ca_file}: check --mqtt-ca") from None
