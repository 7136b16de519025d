"""A private ntfy topic. Whoever knows a topic's name can read it, so the name is the password."""

import re
import secrets
from dataclasses import dataclass, field
from typing import Self

from rppg.errors import InputError

_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that looks like another: an iPhone types them
_GROUPS, _GROUP_LENGTH = 4, 5  # 99 bits
_PLACE = r"(?P<place>[\w.-]+(?::\d{1,5})?)"
_SERVER = re.compile(rf"http(?P<tls>s?)://{_PLACE}/?", re.ASCII)
_ADDRESS = re.compile(rf"ntfy(?P<tls>s?)://{_PLACE}/(?P<name>[\w-]+)", re.ASCII)


@dataclass(frozen=True, slots=True)
class Topic:
    place: str
    tls: bool
    name: str = field(repr=False)

    @classmethod
    def new(cls, server: str) -> Self:
        if not (found := _SERVER.fullmatch(server)):
            raise InputError("an ntfy server is written like https://ntfy.example.org")
        groups = (
            "".join(secrets.choice(_LETTERS) for _ in range(_GROUP_LENGTH)) for _ in range(_GROUPS)
        )
        return cls(found["place"], bool(found["tls"]), "-".join(["rppg", *groups]))

    @classmethod
    def in_address(cls, url: str) -> Self | None:
        found = _ADDRESS.fullmatch(url)
        return cls(found["place"], bool(found["tls"]), found["name"]) if found else None

    @property
    def server(self) -> str:
        return f"http{'s' * self.tls}://{self.place}"

    @property
    def address(self) -> str:
        """For Apprise."""
        return f"ntfy{'s' * self.tls}://{self.place}/{self.name}"

    @property
    def android_link(self) -> str:
        """Opens the Android app and subscribes. The iPhone app has no such link."""
        return f"ntfy://{self.place}/{self.name}{'' if self.tls else '?secure=false'}"
