"""From what a user knows of a network camera to the addresses that are worth trying."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from rppg.errors import InputError

_HOST = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?", re.ASCII)
_MAX_PORT = 65535


@dataclass(frozen=True, slots=True)
class Brand:
    title: str
    paths: tuple[str, ...]
    """The smaller stream first."""
    hint: str = ""


BRANDS = {
    "tapo": Brand(
        "Tapo, VIGI (TP-Link)",
        ("stream2", "stream1"),
        "Make a Camera Account in the Tapo app's advanced settings, and give that one here.",
    ),
    "reolink": Brand(
        "Reolink",
        ("h264Preview_01_sub", "h264Preview_01_main"),
        "Turn RTSP on in the camera's network settings first.",
    ),
    "hikvision": Brand("Hikvision, Annke", ("Streaming/Channels/102", "Streaming/Channels/101")),
    "dahua": Brand(
        "Dahua, Amcrest, Imou",
        ("cam/realmonitor?channel=1&subtype=1", "cam/realmonitor?channel=1&subtype=0"),
    ),
    "foscam": Brand("Foscam", ("videoSub", "videoMain"), "Many use port 88: add :88."),
    "eufy": Brand("Eufy", ("live0",), "Turn on NAS (RTSP) in the app, set to continuous."),
    "axis": Brand("Axis", ("axis-media/media.amp",)),
}


def host_and_port(text: str) -> tuple[str, int | None]:
    """An IPv6 host keeps its brackets. The text is never repeated: it may hold a password."""
    found = _HOST.fullmatch(text)
    if not found or int(found[2] or 0) > _MAX_PORT:
        raise InputError("give the camera's address like 192.168.1.20, or 192.168.1.20:8554")
    return found[1], int(found[2]) if found[2] else None


def usual_addresses(place: str, brand: str | None) -> list[str]:
    """With no `brand`, those of every brand."""
    host_and_port(place)
    brands = [BRANDS[brand]] if brand else BRANDS.values()
    return [f"rtsp://{place}/{path}" for each in brands for path in each.paths]


def host_of(url: str) -> str | None:
    try:
        return urlsplit(url).hostname
    except ValueError:
        return None
