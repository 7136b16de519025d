"""Cameras that speak ONVIF: finding them, and asking one for its streams."""

import asyncio
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote, urlsplit

from rppg.capture.live.diagnosis import Fault, StreamError
from rppg.errors import DeviceError
from rppg.extras import from_extra
from rppg.setup.addresses import host_and_port

_SEARCH_S = 3
_ANSWER_S = 20
_CAMERA_TYPE = ("http://www.onvif.org/ver10/network/wsdl", "NetworkVideoTransmitter", "dn")
_RTSP = {"Stream": "RTP-Unicast", "Transport": {"Protocol": "RTSP"}}


@dataclass(frozen=True, slots=True, order=True)
class Found:
    place: str
    """HOST:PORT."""
    name: str


def discover() -> list[Found]:
    """Calls out on every network of this computer, so it is only for a user who asked."""
    library = from_extra("wsdiscovery", "onvif", "searching for cameras")
    search = library.WSDiscovery(relates_to=True)  # some cameras repeat the question's number
    try:
        search.start()
        try:
            services = search.searchServices([library.QName(*_CAMERA_TYPE)], timeout=_SEARCH_S)
        finally:
            search.stop()
    except OSError as error:
        raise DeviceError(
            f"cannot search the network ({error.strerror}): give the camera's address"
        ) from error
    return sorted({camera for service in services if (camera := _found(service))})


def stream_addresses(place: str, user: str, password: str) -> list[str]:
    """Those of the camera at HOST[:PORT], the smallest picture first."""
    host, port = host_and_port(place)
    with _undoing_side_effects():
        library = from_extra("onvif", "onvif", "asking a camera for its streams")
        try:
            urls = asyncio.run(_ask(library, host, port or 80, user, password))
            return list(dict.fromkeys(_at_host(url, host) for url in urls))
        except Exception as error:  # SOAP, XML and HTTP each fail in ways of their own
            raise _explained(error, place) from None


def _found(service: Any) -> Found | None:
    scopes = [scope.getValue().rpartition("/") for scope in service.getScopes()]
    words = [unquote(text) for kind, _, text in scopes if kind.endswith(("/name", "/hardware"))]
    # IPv4 first: a camera's IPv6 address is often one that only its own link can reach.
    for address in sorted(service.getXAddrs(), key=lambda address: "[" in address):
        if address.startswith("http://"):
            return Found(address.split("/")[2], " ".join(dict.fromkeys(words)) or "Camera")
    return None


async def _ask(library: Any, host: str, port: int, user: str, password: str) -> list[str]:
    # A camera refuses a signature whose time is not its own, and few have the right time.
    camera = library.ONVIFCamera(host, port, user, password, no_cache=True, adjust_time=True)
    try:
        async with asyncio.timeout(_ANSWER_S):
            await camera.update_xaddrs()
            media = await camera.create_media_service()
            profiles = [p for p in await media.GetProfiles() if p.VideoEncoderConfiguration]
            profiles.sort(key=lambda p: p.VideoEncoderConfiguration.Resolution.Width)
            return [
                (await media.GetStreamUri({"StreamSetup": _RTSP, "ProfileToken": p.token})).Uri
                for p in profiles
            ]
    finally:
        await camera.close()


def _at_host(url: str, host: str) -> str:
    """Cameras name an address that they once had, and the password is for this host alone."""
    parts = urlsplit(url)
    return parts._replace(netloc=f"{host}:{parts.port}" if parts.port else host).geturl()


def _explained(error: Exception, place: str) -> DeviceError:
    from onvif.util import is_auth_error

    if is_auth_error(error) or getattr(error, "status_code", None) in (401, 403):
        return StreamError(place, Fault.PASSWORD)
    refused = isinstance(getattr(error, "os_error", None), ConnectionRefusedError)
    if isinstance(error, OSError) and not refused:
        return StreamError(place, Fault.DEAD)
    return DeviceError(
        f"{place} does not answer as an ONVIF camera; turn ONVIF on in its settings, and check "
        "the port, which is often 80, 2020 or 8000"
    )


@contextmanager
def _undoing_side_effects() -> Iterator[None]:
    """The library logs everybody's messages, and drops the proxy that a push may need."""
    root, environment = logging.getLogger(), dict(os.environ)
    root.addHandler(muffler := logging.NullHandler())  # with a handler there, it adds none
    try:
        yield
    finally:
        root.removeHandler(muffler)
        os.environ.update(environment)
