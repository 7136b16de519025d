"""CPU time for an hour of 125 Hz PPG, beside NeuroKit2. Needs `pip install neurokit2`.

OMP_NUM_THREADS=1 python -m benchmarks.contact_cost
"""

import time

import neurokit2
import numpy as np

from rppg import ContactMonitor
from rppg.sim.heart import Heart
from rppg.sim.worn import Movement, wristband

RATE_HZ = 125


def ours(times_s, channels):
    monitor = ContactMonitor()
    monitor.push(times_s, channels)
    monitor.finish()


def theirs(_times_s, channels):
    neurokit2.ppg_process(-channels["green"], sampling_rate=RATE_HZ)


def cpu_s(process, times_s, channels):
    warm_up = slice(30 * RATE_HZ)  # imports and compilation are not counted, for either
    process(times_s[warm_up], {name: values[warm_up] for name, values in channels.items()})
    start = time.process_time()
    process(times_s, channels)
    return time.process_time() - start


def main():
    times_s = np.arange(3600 * RATE_HZ) / RATE_HZ
    alone = {"green": wristband(times_s, Heart(75))["green"]}
    walking = wristband(times_s, Heart(75), arm=Movement(per_min=110, size=0.3))
    print(f"NeuroKit2 {neurokit2.__version__}, one channel: {cpu_s(theirs, times_s, alone):.1f} s")
    print(f"rppg, the same channel: {cpu_s(ours, times_s, alone):.1f} s")
    print(f"rppg, three colours and three axes: {cpu_s(ours, times_s, walking):.1f} s")


if __name__ == "__main__":
    main()
