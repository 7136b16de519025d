"""Measures of agreement. One that the data does not define is None, with the reason."""

from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats

RELIABLE_SHARE = 0.1
"""Ishikawa et al. count a rate within 10 % of the reference as reliable."""
LIMITS_SD = 1.96
"""Bland and Altman's limits hold 95 % of normally distributed differences."""
FEWEST_FOR_SPREAD = 3
"""Two points always lie on a line."""

NAMES = (
    "coverage_pct",
    "mae_bpm",
    "rmse_bpm",
    "pearson_r",
    "bias_bpm",
    "loa_low_bpm",
    "loa_high_bpm",
    "reliability_pct",
    "reliability_all_pct",
    "accuracy_pct",
)


@dataclass(frozen=True, slots=True)
class Figures:
    points: int
    """At which the reference has a rate."""
    shown: int
    """Those of them at which we have one too."""
    values: dict[str, float]
    undefined: dict[str, str]
    """Why, for each of `NAMES` that has no value."""

    def as_json(self) -> dict[str, object]:
        values = {name: round(value, 4) + 0.0 for name, value in self.values.items()}
        return {
            "points": self.points,
            "shown": self.shown,
            **{name: values.get(name) for name in NAMES},
            "undefined": self.undefined,
        }


def figures_of(ours: Floats, truth: Floats) -> Figures:
    """`ours` is NaN where nothing was shown. Errors are ours minus the reference."""
    points, shown = len(truth), np.isfinite(ours)
    ours, truth = ours[shown], truth[shown]
    errors = ours - truth
    reliable = int(np.sum(np.abs(errors) <= RELIABLE_SHARE * truth))
    values = {}
    why = "the reference has no rate here"
    if points:
        values["coverage_pct"] = 100 * len(errors) / points
        values["reliability_all_pct"] = 100 * reliable / points
        why = "no rate was shown"
    if len(errors):
        values["mae_bpm"] = float(np.mean(np.abs(errors)))
        values["rmse_bpm"] = float(np.sqrt(np.mean(errors**2)))
        values["bias_bpm"] = float(np.mean(errors))
        values["reliability_pct"] = 100 * reliable / len(errors)
        values["accuracy_pct"] = 100 - 100 * float(np.mean(np.abs(errors) / truth))
        why = f"fewer than {FEWEST_FOR_SPREAD} rates were shown"
    if len(errors) >= FEWEST_FOR_SPREAD:
        reach = LIMITS_SD * float(np.std(errors, ddof=1))
        values["loa_low_bpm"] = values["bias_bpm"] - reach
        values["loa_high_bpm"] = values["bias_bpm"] + reach
        why = f"the {'readings never change' if _varies(truth) else 'reference never changes'}"
        if _varies(ours) and _varies(truth):
            values["pearson_r"] = float(np.corrcoef(ours, truth)[0, 1])
    return Figures(points, len(errors), values, {name: why for name in NAMES if name not in values})


def _varies(bpm: Floats) -> bool:
    return bool(np.ptp(bpm) > 1e-6)  # more than the rounding of arithmetic
