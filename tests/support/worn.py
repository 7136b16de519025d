"""Runs simulated wristbands through the contact monitor."""

import numpy as np

from rppg import ContactMonitor
from rppg.readings import Update

AXES = ("acc_x", "acc_y", "acc_z")


def clock(seconds, rate_hz=50):
    return np.arange(int(seconds * rate_hz) + 1) / rate_hz


def only(channels, *names):
    return {name: channels[name] for name in names}


def measure(times_s, channels, chunk=None, **options):
    monitor, chunk = ContactMonitor(**options), chunk or len(times_s)
    updates = [
        monitor.push(times_s[n : n + chunk], {k: v[n : n + chunk] for k, v in channels.items()})
        for n in range(0, len(times_s), chunk)
    ]
    updates.append(monitor.finish())
    return Update(
        readings=tuple(reading for update in updates for reading in update.readings),
        beats=tuple(beat for update in updates for beat in update.beats),
        wave=tuple(point for update in updates for point in update.wave),
    )


def errors_bpm(readings, heart):
    """Infinite where no rate is shown."""
    return np.array(
        [abs((r.bpm or np.inf) - heart.mean_bpm(r.time_s - 8, r.time_s)) for r in readings]
    )
