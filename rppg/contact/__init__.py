"""Worn sensors: light and acceleration in, readings out."""

from typing import TYPE_CHECKING

from rppg.contact.names import CANCELLERS

if TYPE_CHECKING:
    from rppg.contact.monitor import ContactMonitor

__all__ = ["CANCELLERS", "ContactMonitor"]


def __getattr__(name: str) -> object:
    if name == "ContactMonitor":  # on first use, since it loads NumPy and numba
        from rppg.contact.monitor import ContactMonitor

        return ContactMonitor
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
