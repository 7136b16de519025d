"""Contactless pulse monitor. Not a medical device.

`analyze` measures a camera's recording in one call, and `analyze_contact` a worn sensor's.
`analyze_hrv` gives the variability of beats, and `compare` checks readings against a reference.
`watch` is a live run with alerts and outlets. Beneath them, `Monitor` takes one frame at a time,
and `ContactMonitor` the samples of a worn sensor.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rppg.errors import DeviceError, InputError, OutputError, RppgError, SetupError
from rppg.version import __version__

if TYPE_CHECKING:
    from rppg.alerts import AlertEngine
    from rppg.analysis import Analysis, IncompleteInputError, analyze, analyze_contact
    from rppg.camera import Monitor
    from rppg.comparison import Comparison, compare
    from rppg.contact.monitor import ContactMonitor
    from rppg.outlets import Outlet
    from rppg.readings import (
        Alert,
        AlertEvent,
        AlertKind,
        AlertState,
        Beat,
        Motion,
        Presence,
        Reading,
        Reason,
        Status,
        Update,
        WavePoint,
    )
    from rppg.results.summary import Summary
    from rppg.run.controls import Controls
    from rppg.run.live import watch
    from rppg.run.loop import Outcome
    from rppg.settings import Settings
    from rppg.skin.samples import Outline
    from rppg.variability import Variability, analyze_hrv

__all__ = [
    "Alert",
    "AlertEngine",
    "AlertEvent",
    "AlertKind",
    "AlertState",
    "Analysis",
    "Beat",
    "Comparison",
    "ContactMonitor",
    "Controls",
    "DeviceError",
    "IncompleteInputError",
    "InputError",
    "Monitor",
    "Motion",
    "Outcome",
    "Outlet",
    "Outline",
    "OutputError",
    "Presence",
    "Reading",
    "Reason",
    "RppgError",
    "Settings",
    "SetupError",
    "Status",
    "Summary",
    "Update",
    "Variability",
    "WavePoint",
    "__version__",
    "analyze",
    "analyze_contact",
    "analyze_hrv",
    "compare",
    "watch",
]

# Loaded on first use, so that `import rppg` costs neither NumPy nor OpenCV.
_LAZY_NAMES = {
    "rppg.alerts": ("AlertEngine",),
    "rppg.analysis": ("Analysis", "IncompleteInputError", "analyze", "analyze_contact"),
    "rppg.camera": ("Monitor",),
    "rppg.contact.monitor": ("ContactMonitor",),
    "rppg.readings": (
        "Alert",
        "AlertEvent",
        "AlertKind",
        "AlertState",
        "Beat",
        "Motion",
        "Presence",
        "Reading",
        "Reason",
        "Status",
        "Update",
        "WavePoint",
    ),
    "rppg.results.summary": ("Summary",),
    "rppg.outlets": ("Outlet",),
    "rppg.run.controls": ("Controls",),
    "rppg.run.live": ("watch",),
    "rppg.run.loop": ("Outcome",),
    "rppg.settings": ("Settings",),
    "rppg.variability": ("Variability", "analyze_hrv"),
    "rppg.comparison": ("Comparison", "compare"),
    "rppg.skin.samples": ("Outline",),
}

if not TYPE_CHECKING:  # hidden from type checkers, which would otherwise accept any name

    def __getattr__(name: str) -> object:
        for module, names in _LAZY_NAMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
