"""All that the screens show, as plain values, and all that they can ask for."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from rppg import words
from rppg.link.framing import BAUD
from rppg.link.wire import RaisedAlert, Vitals
from rppg.readings import AlertKind, Limits, Motion

CONNECTION_LOST = 0
"""The code of the viewer's own alert. No monitor sends it."""


class Route(StrEnum):
    """How a device is reached."""

    BLE = "ble"
    SERIAL = "serial"
    DEMO = "demo"


@dataclass(frozen=True, slots=True)
class Device:
    """Something to connect to."""

    route: Route
    address: str
    """A Bluetooth address, or the name of a serial port."""
    name: str = ""
    baud: int = BAUD

    @property
    def title(self) -> str:
        return self.name or self.address


@dataclass(frozen=True, slots=True)
class Found:
    """A device that a scan turned up."""

    device: Device
    description: str


class Contact(StrEnum):
    """The link, judged by the age of its data alone."""

    WAITING = "waiting"
    LIVE = "live"
    STALE = "stale"
    LOST = "lost"


@dataclass(frozen=True, slots=True, kw_only=True)
class Episode:
    """One alert from start to end. Times are seconds since the Unix epoch."""

    number: int
    code: int
    """As on the wire, or `CONNECTION_LOST`."""
    began_s: float
    ended_s: float | None = None
    audible: bool = True
    acknowledged: bool = False
    unconfirmed: bool = False
    """Acknowledged here, but the monitor has not yet said that it knows."""
    synthetic: bool = False
    breathing_seen: bool = False

    @property
    def kind(self) -> AlertKind | None:
        return None if self.code == CONNECTION_LOST else RaisedAlert(code=self.code).kind

    @property
    def text(self) -> str:
        if self.code == CONNECTION_LOST:
            return "Connection lost"
        if self.kind is None:
            return words.UNKNOWN_ALERT
        return words.alert(self.kind, breathing_seen=self.breathing_seen)

    @property
    def technical(self) -> bool:
        """About the equipment. An alert that this release does not know may be about the person."""
        return not self.kind.physiological if self.kind else self.code == CONNECTION_LOST

    @property
    def sounding(self) -> bool:
        return self.audible and not self.acknowledged


@dataclass(frozen=True, slots=True)
class Trend:
    """Equal slices of the last `span_s`, oldest first. None is a slice with nothing to show."""

    span_s: int
    bpm: tuple[float | None, ...]
    motion: tuple[Motion | None, ...]
    breaths_per_min: tuple[float | None, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Watch:
    """What is known of the person now."""

    contact: Contact = Contact.WAITING
    silent_s: int = 0
    reading: Vitals | None = None
    """None unless the contact is live."""
    explanation: str = ""
    """Why there is no fresh rate."""
    synthetic: bool = False
    rate_only: bool = False
    """A plain heart-rate sensor, which tells nothing else."""
    wave: tuple[tuple[float, float], ...] = ()
    """(seconds before the newest point, value)."""
    trends: tuple[Trend, ...] = ()
    episodes: tuple[Episode, ...] = ()
    """Newest first."""
    sounding: tuple[Episode, ...] = ()
    """Those that await acknowledgement, most urgent first."""
    headline: words.Headline | None = None
    """None unless the contact is live."""
    can_pause: bool = False
    pause_note: str = ""
    """Until when alerts are paused; empty unless they are."""
    pause_failed: bool = False
    """The monitor did not do as it was just asked."""
    room: str = ""
    profile: str = ""
    """With its limits, in words. Both are empty unless the monitor tells them."""
    limits: Limits | None = None

    @property
    def alarming(self) -> bool:
        return bool(self.headline and self.headline.alarming)

    @property
    def bpm(self) -> float | None:
        return self.reading.bpm if self.reading else None

    @property
    def breaths_per_min(self) -> float | None:
        return self.reading.breaths_per_min if self.reading else None

    @property
    def breathing_leads(self) -> bool:
        return bool(self.headline and self.headline.breathing_leads)


@dataclass(frozen=True, slots=True, kw_only=True)
class View:
    """The whole app at one moment."""

    device: Device | None = None
    watch: Watch = Watch()
    link_note: str = ""
    """What the link is doing, or what is wrong with it."""
    flood_note: str = ""
    """Not empty while messages are being ignored, even though readings arrive."""
    scanning: bool = False
    found: tuple[Found, ...] = ()
    scan_note: str = ""
    notice: str = ""
    """The outcome of something that the owner just did."""
    sounded_elsewhere: bool = False
    """A background service sounds the alarm, so the window must not."""


class Controls(Protocol):
    """What the screens talk to. No call waits on Bluetooth."""

    def view(self) -> View: ...
    def scan(self) -> None: ...
    def choose(self, device: Device) -> None: ...
    def forget(self) -> None: ...
    def acknowledge(self, numbers: tuple[int, ...]) -> None: ...
    def pause(self, paused: bool) -> None: ...
    def export(self) -> None: ...
