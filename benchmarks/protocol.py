"""The protocol of Lin et al. over real still frames with a known pulse. Needs ../shared."""

import numpy as np

from rppg.sim import Heart, MotionScript
from tests.support.overlay import overlay
from tests.support.watching import errors_bpm, limits_of_agreement, watch

RATES_BPM = {"light-skin": 62, "dark-skin": 74, "close-up": 88, "light-50": 70, "light-75": 96}
# The classic method needs 20 beats before its first rate, so the first rest is longer.
STEPS = (("still", 30), ("mild", 10), ("still", 10), ("strong", 10), ("still", 10), ("covered", 10))
METHODS = {
    "auto": {},
    "classic": {"method": "classic"},
    "classic --no-motion-gate": {"method": "classic", "motion_gate": False},
}


def main() -> None:
    script = MotionScript(*STEPS)
    for label, options in METHODS.items():
        errors, right = [], []
        for seed, (name, bpm) in enumerate(RATES_BPM.items()):
            heart = Heart(bpm, seed=seed)
            frames = overlay(name, heart=heart, script=script).frames(script.duration_s)
            readings = watch(frames, **options)
            errors.extend(errors_bpm(readings, heart))
            right += [r.motion is script.status(r.time_s) for r in readings if r.time_s % 10 >= 4]
        low, high = limits_of_agreement(np.array(errors))
        print(
            f"{label}: {len(errors)} rates, limits of agreement {low:+.2f} to {high:+.2f} bpm, "
            f"motion status right {np.mean(right):.0%}"
        )


if __name__ == "__main__":
    main()
