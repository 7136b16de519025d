"""Addresses that are safe to print, and the user and password in them."""

import re
from itertools import groupby
from urllib.parse import quote, unquote

_SCHEME = re.compile(r"([a-z][a-z0-9+.-]+)://", re.IGNORECASE)
_PARAMETER = re.compile(r"(\w*)=([^&]*)")
# Cameras call their secrets all sorts of things, so it is the harmless names that are listed.
_HARMLESS = {"action", "camera", "channel", "fps", "profile", "resolution", "stream", "subtype"}


def scheme(text: str) -> str | None:
    """`rtsp` for `RTSP://host`; None for a path."""
    found = _SCHEME.match(text)
    return found[1].lower() if found else None


def redact(text: str) -> str:
    """Hide the user, password and parameter values of a URL, even a mistyped one.

    A URL parser will not do: people paste passwords with a bare @, / or # in them.
    """
    start = found.end() if (found := _SCHEME.match(text)) else 0
    if not start and not re.search(r":.*[@=]|\?.*=", text):
        return text
    hidden = set(range(start, text.rfind("@")))
    for parameter in _PARAMETER.finditer(text):
        if not (parameter[1].lower() in _HARMLESS and parameter[2].isalnum()):
            hidden.update(range(*parameter.span(2)))
    runs = groupby(range(len(text)), hidden.__contains__)
    return "".join("***" if secret else "".join(text[i] for i in run) for secret, run in runs)


def split_login(url: str) -> tuple[str, str, str]:
    """The address without its user and password, then those two as one would type them."""
    start = found.end() if (found := _SCHEME.match(url)) else 0
    login, _, rest = url[start:].rpartition("@")
    user, _, password = login.partition(":")
    return url[:start] + rest, unquote(user), unquote(password)


def with_login(url: str, user: str, password: str) -> str:
    """The address with this user and password, escaped, in place of any that it had."""
    kind, _, rest = split_login(url)[0].partition("://")
    user, password = (quote(part, safe="", errors="surrogateescape") for part in (user, password))
    return f"{kind}://{user}:{password}@{rest}" if user else f"{kind}://{rest}"
