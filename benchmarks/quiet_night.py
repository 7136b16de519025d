"""A simulated infrared night through H.264: sounds, coverage and memory. Needs ../shared, ffmpeg.

There is no pulse to see. The face is hidden in half of the positions, so the alerts are set as
for a child who rolls freely.
"""

import argparse
import resource
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from rppg import AlertEngine, Monitor, Presence
from rppg.capture import Frame, open_recording
from rppg.sim import Breathing, Camera, MotionScript, SyntheticSubject
from tests.support.overlay import halved, still, write_h264

FPS = 10


def positions() -> Iterator[tuple[SyntheticSubject, int]]:
    """Every 5 to 20 minutes the infant thrashes, and settles at a new angle."""
    random, looks = np.random.default_rng(0), halved(still("infant-asleep"))
    while True:
        rest_s, turn_s, seed = (int(random.integers(*s)) for s in ((300, 1200), (4, 9), (0, 999)))
        rest = ("covered" if random.random() < 0.5 else "still", rest_s)
        per_min, travel_px = random.uniform(26, 48), random.uniform(0.3, 0.8)
        degrees = random.uniform(-40, 40) + 180 * random.integers(2)
        subject = SyntheticSubject(
            looks=looks,
            heart=None,
            breathing=Breathing(per_min, travel_px=travel_px, uneven=True, seed=seed),
            camera=Camera(infrared=True, fps=FPS, rotation_deg=degrees),
            script=MotionScript(("strong", 2), rest, ("strong", turn_s)),
            seed=seed,
        )
        yield subject, 2 + rest_s + turn_s


def night() -> Iterator[tuple[Frame, float]]:
    """Decoded frames without end, each with the true breathing rate of the 10 s before it."""
    start_s = 0
    with TemporaryDirectory() as folder:
        for subject, span_s in positions():
            clip = write_h264(Path(folder, "clip.mp4"), subject.frames(span_s), fps=FPS, gop=20)
            with open_recording(clip) as frames:
                for frame in frames:
                    truth = subject.breathing.mean_per_min(frame.time_s - 10, frame.time_s)
                    yield replace(frame, time_s=start_s + frame.time_s), truth
            start_s += span_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=8)
    duration_s = 3600 * parser.parse_args().hours
    monitor = Monitor(subject="infant")
    engine = AlertEngine(subject="infant", settings={"rolls_freely": True})
    count: Counter[str] = Counter()
    print("hour  face %  pulse s  breathing %  wrong s  sounding s  peak MB")
    for frame, true_per_min in night():
        update = engine.push(monitor.push(frame.time_s, frame.image, keyframe=frame.keyframe))
        for reading in update.readings:
            if sounding := [alert.kind.value for alert in update.alerts or () if alert.audible]:
                print(f"  {reading.time_s:.0f} s: {' '.join(sounding)}", flush=True)
            per_min = reading.breaths_per_min
            count.update(
                face=int(reading.presence is Presence.FACE),
                pulse=int(reading.bpm is not None),
                breathing=int(per_min is not None),
                wrong=int(per_min is not None and abs(per_min / true_per_min - 1) > 0.15),
                sounding=int(bool(sounding)),
            )
            if reading.time_s % 3600 == 0:
                peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
                print(
                    f"{reading.time_s / 3600:4.0f} {count['face'] / 36:7.1f} {count['pulse']:8} "
                    f"{count['breathing'] / 36:12.1f} {count['wrong']:8} {count['sounding']:11} "
                    f"{peak_mb:8.0f}",
                    flush=True,
                )
                count.clear()
            if reading.time_s >= duration_s:
                return


if __name__ == "__main__":
    main()
