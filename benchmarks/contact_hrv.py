"""SDNN and RMSSD of the pulse's beats against the ECG's, for a folder of recordings.

python -m benchmarks.contact_hrv FOLDER

The folder holds NAME.csv[.gz] (`time_s` and canonical channels) and NAME.beats.csv (`time_s`).
Intervals a quarter or more off their neighbours are left out of both, as holes or ectopic beats.
"""

import sys
from pathlib import Path

import numpy as np

from rppg.contact import ContactMonitor


def variability_ms(intervals_s):
    around = np.lib.stride_tricks.sliding_window_view(np.pad(intervals_s, 10, "reflect"), 21)
    normal = np.abs(intervals_s / np.nanmedian(around, axis=1) - 1) < 0.25
    intervals_ms = np.where(normal, 1000 * intervals_s, np.nan)
    return np.array([np.nanstd(intervals_ms), np.sqrt(np.nanmean(np.diff(intervals_ms) ** 2))])


def pulse_intervals_s(path):
    table = np.genfromtxt(path, delimiter=",", names=True)
    monitor = ContactMonitor()
    channels = {name: table[name] for name in table.dtype.names if name != "time_s"}
    beats = monitor.push(table["time_s"], channels).beats + monitor.finish().beats
    return np.array([beat.interval_s for beat in beats], dtype=float)


def main(folder):
    print("recording, error of SDNN and of RMSSD in ms")
    errors = []
    for reference in sorted(folder.glob("*.beats.csv")):
        name = reference.name.split(".")[0]
        ecg_s = np.genfromtxt(reference, delimiter=",", names=True)["time_s"]
        pulse = variability_ms(pulse_intervals_s(next(folder.glob(f"{name}.csv*"))))
        errors.append(pulse - variability_ms(np.diff(ecg_s)))
        print(name, errors[-1].round(1))
    print("mean size", np.abs(errors).mean(axis=0).round(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
