"""Real frames turned grey, with a known pulse and breath and sensor noise. Needs ../shared."""

import numpy as np

from rppg.sim import Breathing, Camera, Heart
from tests.support.overlay import overlay
from tests.support.watching import errors_bpm, limits_of_agreement, watch

DURATION_S = 72
FIRST_POINT_S = 12  # as in the references of the real sets
CASES = {
    "adult": [("light-50", 0, 66, 14), ("light-75", 0, 52, 11), ("dark-skin", 0, 80, 18)],
    "infant": [("infant-asleep", turn, 115 + turn // 6, 34 + turn // 12) for turn in (0, 90, 200)],
}


def main() -> None:
    for subject, cases in CASES.items():
        for strength in (0.0003, 0.001, 0.002):
            errors, breath_errors, points = [], [], 0
            for seed, (name, turn, bpm, breaths) in enumerate(cases):
                heart = Heart(bpm, breaths_per_min=breaths, seed=seed)
                frames = overlay(
                    name,
                    full_size=True,
                    heart=heart,
                    pulse_strength=strength,
                    breathing=Breathing(breaths),
                    camera=Camera(infrared=True, rotation_deg=turn),
                    seed=seed,
                ).frames(DURATION_S)
                readings = watch(frames, subject=subject)[FIRST_POINT_S - 1 :]
                points += len(readings)
                errors.extend(errors_bpm(readings, heart))
                breath_errors += [
                    r.breaths_per_min - breaths for r in readings if r.breaths_per_min
                ]
            low, high = limits_of_agreement(np.array(errors))
            worst = max(map(abs, breath_errors), default=np.nan)
            print(
                f"{subject}, {strength:.2%}: coverage {len(errors) / points:.0%}, limits of "
                f"agreement {low:+.2f} to {high:+.2f} bpm; breathing coverage "
                f"{len(breath_errors) / points:.0%}, worst error {worst:.1f} a minute",
                flush=True,
            )


if __name__ == "__main__":
    main()
