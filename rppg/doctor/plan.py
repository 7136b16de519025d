"""The run that is to be checked."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """The options of `rppg monitor` that decide what it needs, and the doctor's own."""

    source: str
    fps: float | None = None
    force_fps: float | None = None
    subject: str = "adult"
    method: str = "auto"
    mode: str = "auto"
    region: tuple[int, int, int, int] | None = None
    motion_gate: bool = True
    window: bool = True
    sound: bool = True
    record: bool = True
    db: Path | None = None
    ble: bool = False
    ble_adapter: str | None = None

    duration_s: float | None = None
    """None watches until there is an answer."""
    tone: bool = False
    """Play the alert tones aloud."""
