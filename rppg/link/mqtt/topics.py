"""Topic names: `PREFIX/ROOM/LEAF`."""

import hashlib
import re
import unicodedata

STATUS = "status"
READING = "reading"
EVENT = "event"
RECENT = "recent"
ACKNOWLEDGE = "acknowledge"
PAUSE = "pause"

_MAX_SLUG_LENGTH = 32


def room_id(name: str) -> str:
    """A topic level for any name. Different names get different ones.

    A name of small letters, digits and hyphens stands for itself. Any other gets its hash after
    an underscore, which the first kind cannot hold.
    """
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    slug = "-".join(re.findall(r"[a-z0-9]+", letters))[:_MAX_SLUG_LENGTH] or "room"
    if slug == name:
        return slug
    return f"{slug}_{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:10]}"


def topic(prefix: str, name: str, leaf: str) -> str:
    return f"{prefix}/{room_id(name)}/{leaf}"
