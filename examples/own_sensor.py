"""A sensor of your own: a simulated finger clip, with the alerts and outlets of any other.

python examples/own_sensor.py
"""

import sys
from collections.abc import Iterator

import numpy as np

import rppg

RATE_HZ = 50


def read_clip() -> Iterator[tuple[float, float | None]]:
    """Stands for your driver: a time and a level of light, or None when nothing came in time.

    A real one waits for its device. This one has a pulse of 72, and is unplugged after 20 s.
    """
    noise = np.random.default_rng(0)
    for time_s in np.arange(40 * RATE_HZ) / RATE_HZ:
        phase = 2 * np.pi * 72 / 60 * time_s
        light = 50_000 - 300 * np.sin(phase) - 100 * np.sin(2 * phase) + noise.normal(0, 5)
        yield time_s, light if time_s < 20 else None


def finger_clip() -> Iterator[rppg.Update]:
    """For a camera, push frames to `rppg.Monitor` in the same way, and set `sensor="camera"`."""
    monitor = rppg.ContactMonitor()
    for time_s, light in read_clip():
        if light is None:
            yield monitor.push_gap(time_s)  # time goes on, so that the loss raises an alert
        else:
            yield monitor.push(time_s, {"ppg": light})
    yield monitor.finish()


if __name__ == "__main__":
    settings = rppg.Settings(sound=False, record=False)
    outcome = rppg.watch(finger_clip(), settings, terminal=sys.stdout)
    print(f"median {outcome.summary.median_bpm:.0f} bpm")
