"""Joins the static files into one page, so that no further address has to carry the token."""

import base64
import hashlib
import json
from dataclasses import dataclass
from importlib.resources import files
from string import Template
from typing import Literal

from rppg import words

View = Literal["monitor", "rooms"]

_SHARED_SCRIPTS = ("basics", "link", "alerts", "siren", "alarm", "pause", "export", "tabs")
_VIEW_SCRIPTS = {
    "monitor": ("charts", "picture", "earlier", "days", "monitor"),
    "rooms": ("rooms",),
}
_WORDS = {
    "motions": words.MOTIONS,
    "noPulse": words.NO_PULSE,
    "paused": words.ALERTS["paused"],
    "pause": words.PAUSE,
    "resume": words.RESUME,
    "pauseFailed": words.PAUSE_FAILED,
}


@dataclass(frozen=True, slots=True)
class Page:
    html: bytes
    policy: str
    """A content security policy that allows this page's own script and style, and no others."""


def build_page(view: View) -> Page:
    """It is the same for every run: no name or reading is ever written into the markup."""
    names = (*_SHARED_SCRIPTS, *_VIEW_SCRIPTS[view], "app")
    script = "\n".join(
        [
            '"use strict";',
            f"const WORDS = {json.dumps(_WORDS)};",
            *(_read(f"{name}.js") for name in names),
        ]
    )
    style = _read("style.css")
    html = Template(_read("page.html")).substitute(
        main=_read(f"{view}.html"), style=style, script=script
    )
    rules = (
        "default-src 'none'",
        f"script-src {_hash(script)}",
        f"style-src {_hash(style)}",
        "connect-src 'self'",
        "img-src blob: data:",
        "worker-src blob:",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
        "require-trusted-types-for 'script'",
        "trusted-types ticker",
    )
    return Page(html.encode(), "; ".join(rules))


def _read(name: str) -> str:
    return (files("rppg.link.web") / "static" / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
