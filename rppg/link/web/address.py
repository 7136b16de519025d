"""Where the dashboard listens, and the addresses at which a browser finds it."""

import errno
import re
import socket
from dataclasses import dataclass, replace
from ipaddress import ip_address

from rppg.errors import InputError, OutputError

DEFAULT = "127.0.0.1:8470"
_FORM = re.compile(r"(?:\[(?P<v6>[0-9A-Fa-f:.]+)\]|(?P<name>[\w.-]*)):(?P<port>\d{1,5})", re.ASCII)
_MAX_PORT = 65535
_EVERYWHERE = ("0.0.0.0", "::")
# Containers, virtual machines and tunnels: a phone on the Wi-Fi seldom reaches these.
_VIRTUAL = re.compile(r"docker|br-|veth|virbr|vmnet|vbox|u?tun|tap|wg|.*virtual", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Address:
    host: str
    port: int
    """0 asks the system for a free one."""

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(text: str) -> Address:
    """`HOST:PORT`, `[IPV6]:PORT` or `:PORT`. A bare number is refused: it could be a camera."""
    match = _FORM.fullmatch(text.strip())
    if match is None or int(match["port"]) > _MAX_PORT:
        # The text is not repeated: it may be a camera's address, with its password.
        raise InputError(
            "--web takes HOST:PORT, such as 0.0.0.0:8470, or nothing: name the source before --web"
        )
    return Address(match["v6"] or match["name"] or "127.0.0.1", int(match["port"]))


def listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    both = address.host == "::" and socket.has_dualstack_ipv6()
    try:
        return socket.create_server(
            (address.host, address.port), family=family, dualstack_ipv6=both
        )
    except (OSError, TypeError) as error:  # the latter for a name that cannot be encoded
        problem = {
            errno.EADDRINUSE: "the port is in use; stop what uses it, or give --web another",
            errno.EACCES: "that port is not allowed; give --web one above 1023",
        }.get(getattr(error, "errno", 0), "not an address of this computer; give --web one that is")
        raise OutputError(f"cannot serve the dashboard on {address}: {problem}") from error


def is_loopback(address: Address) -> bool:
    try:
        return ip_address(address.host).is_loopback
    except ValueError:
        return address.host == "localhost"


def reachable(address: Address) -> list[Address]:
    """What to type into a browser, the likeliest first. Nothing is sent to find out."""
    if address.host not in _EVERYWHERE:
        return [address]
    import ifaddr

    ranks: dict[str, tuple[bool, bool]] = {}
    for adapter in ifaddr.get_adapters():
        for host in (entry.ip for entry in adapter.ips if isinstance(entry.ip, str)):
            ip = ip_address(host)
            if not (ip.is_loopback or ip.is_link_local):
                ranks[host] = (bool(_VIRTUAL.match(adapter.nice_name)), not ip.is_private)
    hosts = sorted(ranks, key=ranks.__getitem__) or ["127.0.0.1"]
    return [replace(address, host=host) for host in hosts]
