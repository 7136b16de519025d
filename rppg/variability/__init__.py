"""Heart rate variability in one call, from any source of beats. The measures are in `rppg.hrv`."""

from rppg.variability.result import Variability, analyze_hrv

__all__ = ["Variability", "analyze_hrv"]
