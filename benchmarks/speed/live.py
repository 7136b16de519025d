"""A video replayed in real time, on a machine made too slow for it."""

import json
import sys
import time

from benchmarks.speed.setting import CLIP_S, FPS, PULSE_BPM
from rppg import Monitor
from rppg.camera.rehearsal import rehearse_once
from rppg.capture import open_live

EXTRA_S = 0.07
"""Of work for each frame: twice the time between frames."""


def main(path):
    monitor, delays_s, rates, taken = Monitor(), [], [], 0
    start_s = None
    rehearse_once()  # as `rppg monitor` does
    with open_live(path) as source:
        for frame in source:
            start_s = start_s or time.monotonic()
            busy_until_s = time.monotonic() + EXTRA_S
            update = monitor.push(frame.time_s, frame.image, keyframe=frame.keyframe)
            while time.monotonic() < busy_until_s:
                pass
            taken += 1
            delays_s.append(time.monotonic() - start_s - frame.time_s)
            rates += [reading.bpm for reading in update.readings if reading.bpm]
    print(json.dumps(verdict(rates, max(delays_s), taken / (CLIP_S * FPS))))


def verdict(rates, delay_s, taken_share):
    return {
        "dropped": 1 - taken_share,
        "delay_s": delay_s,
        "rates": len(rates),
        "error_bpm": max((abs(bpm - PULSE_BPM) for bpm in rates), default=float("inf")),
    }


if __name__ == "__main__":
    main(sys.argv[1])
