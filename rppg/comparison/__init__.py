"""How well readings agree with a reference device."""

from rppg.comparison.result import Comparison, compare

__all__ = ["Comparison", "compare"]
