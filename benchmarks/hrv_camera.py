"""What a camera's beat timing can support, on simulated skin colour with known beats."""

from dataclasses import replace
from itertools import product

import numpy as np

from rppg.camera import Monitor
from rppg.hrv.correction import label
from rppg.hrv.measures import Settings, measure
from rppg.hrv.refusals import camera_error_s
from rppg.hrv.series import Sensor, Series
from rppg.sim import Heart
from tests.support.watching import skin_colour

SECONDS = 300
NAMES = ("sdnn_ms", "lf_ms2", "jiang_lf_ms2", "jiang_mf_ms2", "rmssd_ms", "hf_ms2")
HEARTS = ((60, 0.06), (72, 0.015), (72, 0.04), (95, 0.05), (130, 0.03))
CAMERAS = ((30, 1e-4), (30, 3e-4), (15, 3e-4), (30, 1e-3))
"""Frames a second, and noise as a share of the level. The pulse is 3e-3."""


def filmed(heart, fps, noise, seconds=SECONDS, method="auto"):
    times_s = np.arange(seconds * fps) / fps
    levels = skin_colour(times_s, heart, noise=noise)
    updates = map(Monitor(method=method).push_levels, times_s.tolist(), levels.tolist())
    return [beat for update in updates for beat in update.beats]


def main() -> None:
    print(f"bpm, variability, fps, noise: interval error (estimated) ms; % error of {NAMES}")
    print("A value in brackets is refused.")
    for seed, ((bpm, variability), (fps, noise)) in enumerate(product(HEARTS, CAMERAS)):
        heart = Heart(bpm, variability=variability, seed=seed)
        series = Series.from_beats(filmed(heart, fps, noise), Sensor.CAMERA)
        true_s = heart.beats(SECONDS + 1)
        truth = measure(label(Series.from_times(true_s[true_s > 8])), Settings()).values
        beats = label(series)
        refused = measure(beats, Settings()).refused
        values = measure(label(replace(series, sensor=Sensor.UNKNOWN)), Settings()).values
        nearest = np.abs(beats.series.times_s[:, None] - true_s).argmin(axis=1)
        error_s = np.nanstd(beats.normal_s - (true_s[nearest] - true_s[nearest - 1]))
        cells = [
            ("[{:+.0%}]" if name in refused else "{:+.0%}").format(values[name] / truth[name] - 1)
            if values[name]
            else "-"
            for name in NAMES
        ]
        print(
            f"{bpm:3} {variability:5} {fps} {noise:6}: {1000 * error_s:3.0f} "
            f"({1000 * camera_error_s(beats):3.0f}) " + "".join(f"{cell:>9}" for cell in cells),
            flush=True,
        )


if __name__ == "__main__":
    main()
