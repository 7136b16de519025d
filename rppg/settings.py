"""What a run is asked to do, as one typed value."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from rppg.errors import InputError

_SENSORS = ("auto", "camera", "contact")


class _Default(str):
    """Equal to its text, but told apart from the same text given on purpose."""

    __slots__ = ()


ADULT: str = _Default("adult")
AUTO: str = _Default("auto")


def is_left_out(value: object) -> bool:
    return value is None or isinstance(value, _Default)


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """The options of `watch`, named after the flags of `rppg monitor` and `rppg contact`.

    The defaults are the commands' too, except that no window opens. So alerts sound and the run
    is stored in the user's record, unless `sound` and `record` are False. An option that is
    left out is taken from `config`; a remote one from its `RPPG_` variable first. A switch that
    the file throws, such as `no_sound = true`, stays thrown.
    """

    subject: str = ADULT
    """`adult`, `child` or `infant`, which sets the range of rates and the alerts."""
    sensor: Literal["auto", "camera", "contact"] = "auto"
    """`auto` takes a file for a camera's: give `contact` to replay a worn sensor's."""
    duration_s: float | None = None
    """Stop after this many seconds of input."""
    config: str | os.PathLike[str] | None = None
    """A TOML file with `[monitor]`, `[alerts]` and `[remote]` tables."""
    alerts: Mapping[str, object] | None = None
    """Laid over the file's `[alerts]`, and of that shape: `{"pulse_low": {"limit_bpm": 70}}`."""
    unattended: bool = False
    """What cannot be opened at the start raises an alert and is retried, and ends no run."""

    # A camera, as for `analyze`.
    method: str = AUTO
    mode: str = AUTO
    region: tuple[int, int, int, int] | None = None
    motion_gate: bool = True
    fps: float | None = None
    force_fps: float | None = None

    # A worn sensor, as for `analyze_contact`.
    canceller: str = "auto"
    rate_hz: float | None = None
    columns: str | None = None
    baud: int | None = None

    # Files, which are replaced.
    out: str | os.PathLike[str] | None = None
    beats: str | os.PathLike[str] | None = None
    events: str | os.PathLike[str] | None = None
    wave: str | os.PathLike[str] | None = None
    plot: str | os.PathLike[str] | None = None

    # Outlets at or near this machine.
    window: bool = False
    compact: bool = False
    """The window opens small, with the rate and the day's trend and no picture."""
    break_after_min: float | None = None
    """Remind an adult to take a break after sitting for this long."""
    sound: bool = True
    record: bool = True
    db: str | os.PathLike[str] | None = None
    keep_days: float | None = None
    """Erase this room's nights and days from the record once they are this old."""
    ble: bool = False
    ble_open: bool = False
    ble_adapter: str | None = None
    serial: str | None = None

    # Remote outlets. Those that may hold a secret are not printed.
    name: str | None = None
    notify: str | Sequence[str] | None = field(default=None, repr=False)
    heartbeat: str | None = field(default=None, repr=False)
    mqtt: str | None = field(default=None, repr=False)
    mqtt_ca: str | None = None
    web: str | None = None
    """`HOST:PORT`, such as `127.0.0.1:8470`."""
    web_token: str | None = field(default=None, repr=False)
    web_still: bool = False

    def __post_init__(self) -> None:
        if self.sensor not in _SENSORS:
            raise InputError(f"unknown sensor {self.sensor!r}: choose one of {', '.join(_SENSORS)}")
        for name in ("duration_s", "keep_days", "break_after_min"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} is {value!r}: give a number above 0, or None")
