"""Rules that turn readings into alerts. They read no clock and need only the standard library."""

from rppg.alerts.engine import AlertEngine

__all__ = ["AlertEngine"]
