"""From photons to a rate: the error under each motion, with and without cancelling."""

import argparse

import numpy as np

from rppg.sim import Heart
from rppg.sim.optics.batches import Effort
from rppg.sim.optics.ppg import Sensor
from rppg.sim.optics.probe import Probe
from rppg.sim.optics.skin import Skin
from tests.sim.optics.cases import rate_errors_bpm

RATES_BPM = (50, 72, 100, 140)
LIFTS_CM = (0.0005, 0.0015, 0.005, 0.015)


def report(sensor: Sensor, lifts_cm: tuple[float, ...] = LIFTS_CM) -> None:
    print("lift cm  artifact/pulse  motion  canceller  shown %  mean error  worst error")
    for lift_cm in lifts_cm:
        for motion in ("slow", "fast", "tap"):
            moving = sensor.moving(motion, lift_cm)
            size = moving.artifact / moving.strength
            for canceller in ("optical", "auto", "none"):
                hearts = (Heart(bpm, seed=bpm) for bpm in RATES_BPM)
                errors = np.concatenate([rate_errors_bpm(moving, h, canceller) for h in hearts])
                shown = errors[np.isfinite(errors)]
                mean, worst = (shown.mean(), shown.max()) if len(shown) else (np.nan, np.nan)
                print(
                    f"{lift_cm:7}  {size:14.0f}  {motion:6}  {canceller:9}  "
                    f"{100 * len(shown) / len(errors):7.0f}  {mean:10.2f}  {worst:11.2f}"
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photons", type=int, default=1_000_000)
    effort = Effort(parser.parse_args().photons)
    report(Sensor(Skin(), Probe(lift_cm=max(LIFTS_CM)), 540, effort))


if __name__ == "__main__":
    main()
