"""Addresses that are safe to print."""

import re
from itertools import groupby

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
