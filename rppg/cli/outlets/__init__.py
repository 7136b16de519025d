"""The outlets of a live run, one module each. They load nothing heavy until they are opened.

A module has `add_options(parser)` and `open_outlets(args, run: LiveRun) -> Iterator[Outlet]`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rppg.readings import AlertKind


@dataclass(frozen=True, slots=True, kw_only=True)
class LiveRun:
    """What an outlet may know of the run, and ask of it. The calls are safe from any thread."""

    source: str
    """Safe to print and store: it holds no password."""
    subject: str
    sensor: str
    """`camera` or `contact`."""
    synthetic: bool
    config: Mapping[str, object]
    """The tables of the `--config` file. An outlet reads and checks its own."""
    acknowledge: Callable[[AlertKind | None], None]
    """Silence one raised alert for a while, or with None all of them."""
    set_fault: Callable[[AlertKind, bool], None]
    """Raise or clear a technical alert."""
    still_jpeg: Callable[[], bytes | None]
    """The latest picture, for aiming; None when the source has none."""
    pause: Callable[[bool], None] | None = None
    """Hold back the alerts about the sleeper, or with False resume."""
