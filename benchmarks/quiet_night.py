"""A simulated infrared night with turning over: alerts, coverage and memory. Needs ../shared."""

import argparse
import math
import resource
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rppg import AlertEngine, Monitor
from rppg.capture.frames import Frame
from rppg.sim import Breathing, Camera, Heart, MotionScript
from tests.support.overlay import overlay

FPS = 12
SLEEP_CYCLE_S = 3000


def sleeping_bpm(time_s: float) -> float:
    return 122 + 18 * math.sin(math.tau * time_s / SLEEP_CYCLE_S)


def night(heart: Heart, duration_s: float) -> Iterator[Frame]:
    """Every 10 to 30 minutes the infant thrashes, hides their face, and settles at a new angle."""
    random, start_s = np.random.default_rng(0), 0.0
    while start_s < duration_s:
        rest_s, turn_s, hidden_s = (int(random.integers(*s)) for s in ((600, 1800), (4, 9), (1, 4)))
        steps = (("strong", 2), ("still", rest_s), ("strong", turn_s), ("covered", hidden_s))
        span_s = sum(seconds for _, seconds in steps)
        subject = overlay(
            "infant-asleep",
            heart=heart,
            pulse_strength=random.uniform(0.001, 0.002),
            breathing=Breathing(random.uniform(28, 48), travel_px=random.uniform(0.5, 1.5)),
            camera=Camera(infrared=True, rotation_deg=random.uniform(0, 360)),
            seed=int(start_s),
        )
        # Scripts run on the night's own clock, as the heart does.
        lead_in = [("still", start_s)] if start_s else []
        subject = replace(subject, script=MotionScript(*lead_in, *steps))
        yield from subject.frames_at(np.arange(start_s * FPS, (start_s + span_s) * FPS) / FPS)
        start_s += span_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=8)
    duration_s = 3600 * parser.parse_args().hours
    truth = Heart(sleeping_bpm)
    monitor, engine = Monitor(subject="infant"), AlertEngine(subject="infant")
    count: Counter[str] = Counter()
    print("hour  pulse %  wrong  breathing %  alerts  peak MB")
    for frame in night(Heart(sleeping_bpm), duration_s):
        update = engine.push(monitor.push(frame.time_s, frame.image))
        for event in update.events:
            count["alerts"] += event.state == "raised"
            print(f"  {event.time_s:.0f} s: {event.kind} {event.state}", flush=True)
        for reading in update.readings:
            if reading.bpm:
                true_bpm = truth.mean_bpm(reading.time_s - 8, reading.time_s)
                count.update(pulse=1, wrong=abs(reading.bpm / true_bpm - 1) > 0.1)
            count["breathing"] += reading.breaths_per_min is not None
            if reading.time_s % 3600 == 0:
                peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
                print(
                    f"{reading.time_s / 3600:4.0f} {count['pulse'] / 36:8.1f} {count['wrong']:6} "
                    f"{count['breathing'] / 36:12.1f} {count['alerts']:7} {peak_mb:8.0f}",
                    flush=True,
                )
                count.clear()
        if frame.time_s >= duration_s:
            return


if __name__ == "__main__":
    main()
