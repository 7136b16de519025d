"""How often correction and the indications are right, on synthetic intervals."""

import numpy as np

from rppg.hrv.analysis import analyze
from rppg.hrv.correction import Label, label
from rppg.hrv.measures import Settings
from rppg.hrv.series import Series
from rppg.hrv.trend import INDICATIONS
from tests.support.intervals import swinging

PREMATURITIES = (0.15, 0.25, 0.4)


def ectopy() -> None:
    print(f"Early beats found, with a pause (without), when {PREMATURITIES} early; false finds")
    for breathing_s in (0.01, 0.04, 0.08, 0.16):
        clean_s = swinging(1800, 0.8, [(0.25, breathing_s), (0.1, 0.03)], 0.008)
        rows = np.arange(10, len(clean_s) - 5, 23)
        cells = []
        for early in PREMATURITIES:
            found = []
            for pause in (1, 0):
                intervals_s = clean_s.copy()
                intervals_s[rows] -= early * clean_s[rows]
                intervals_s[rows + 1] += pause * early * clean_s[rows]
                beats = label(Series.from_intervals(intervals_s))
                at = beats.series.times_s.searchsorted(np.cumsum(intervals_s)[rows] - 1e-6)
                found.append(np.mean(beats.labels[at] > Label.MERGED))
            cells.append(f"{found[0]:.0%} ({found[1]:.0%})")
        false = sum(label(Series.from_intervals(clean_s)).corrections().values())
        print(f"| ±{1000 * breathing_s:.0f} ms | {' | '.join(cells)} | {false} |")


def chance_indications() -> None:
    """A heart that never changes, with power falling as 1/f and a breathing peak."""
    seen = []
    for seed in range(60):
        hz = np.random.default_rng(seed).uniform(0.003, 0.4, 800)
        sizes_s = 6e-4 * np.sqrt(1 / hz + 10 * (np.abs(hz - 0.25) < 0.03))
        intervals_s = swinging(900, 0.85, np.column_stack([hz, sizes_s]), seed=seed + 1000)
        windows = analyze(Series.from_intervals(intervals_s), Settings()).trend.windows[5:]
        seen += [[window.indications[name] for name in INDICATIONS] for window in windows]
    shares = np.mean(seen, axis=0)
    print("By chance:", *(f"{n} {s:.1%}" for n, s in zip(INDICATIONS, shares, strict=True)))


if __name__ == "__main__":
    ectopy()
    chance_indications()
