"""Where the updates of a run go, one module each. None loads anything heavy until it is opened.

A built-in outlet is an `Opener`, listed in `rppg.run.live`, with its options in `Settings`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, TypeAlias

from rppg.alerts.paths import AlertPaths
from rppg.alerts.profiles import REPEAT_S
from rppg.link.push.message import Ending
from rppg.link.remote_settings import RemoteSettings
from rppg.readings import AlertKind, Limits, Update
from rppg.settings import Settings
from rppg.view import Release

if TYPE_CHECKING:
    from rppg.link.publisher import Publisher


class Outlet(Protocol):
    """Anything with these two methods can take the updates of `watch`."""

    def send(self, update: Update) -> None:
        """Take the next update: its readings, beats, wave and alerts."""

    def close(self) -> None:
        """The run has ended."""


@dataclass(frozen=True, slots=True, kw_only=True)
class LiveRun:
    """What an outlet may know of the run, and ask of it. The calls are safe from any thread."""

    source: str
    """Safe to print and store: it holds no password."""
    subject: str
    sensor: str
    """`camera` or `contact`."""
    synthetic: bool
    remote: RemoteSettings
    """The remote options, from wherever each was set."""
    acknowledge: Callable[[AlertKind | None], None]
    """Silence one raised alert for a while, or with None all of them."""
    set_fault: Callable[[AlertKind, bool], None]
    """Raise or clear a technical alert."""
    still_jpeg: Callable[[], bytes | None]
    """The latest picture, for aiming; None when the source has none."""
    pause: Callable[[bool], None] | None = None
    """Hold back the alerts about the sleeper, or with False resume."""
    release: Release | None = None
    """Only for the keys at this machine, and not for other threads."""
    limits: Limits | None = None
    paths: AlertPaths = field(default_factory=AlertPaths)
    """Where an outlet that carries alerts says whether it works."""
    repeat_s: float = REPEAT_S
    """Between the pushes of an unanswered alert."""
    ending: Callable[[], Ending] = lambda: "planned"
    """For an outlet that is being closed."""


def link_publisher(run: LiveRun) -> "Publisher":
    """What a link to a phone says of the run, and may ask of it."""
    from rppg.link.publisher import Publisher

    return Publisher(
        synthetic=run.synthetic,
        acknowledge=run.acknowledge,
        subject=run.subject,
        pause=run.pause,
        room=run.remote.room_name(),
        limits=run.limits,
    )


def link_fault(settings: Settings, run: LiveRun) -> Callable[[bool], None] | None:
    """Where a link to a phone says that it is down. Whoever attends a run reads its notices."""
    return run.paths.add(AlertKind.OUTLET_FAILED) if settings.unattended else None


Opener: TypeAlias = Callable[[Settings, LiveRun], Iterator[Outlet]]
"""Gives the outlets that the settings ask for, if any. They run in the loop: `send` must not wait,
and may raise `OutputError`."""
