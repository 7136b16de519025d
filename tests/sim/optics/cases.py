"""Cases with known answers, and the whole chain from photons to a rate."""

import numpy as np

from rppg import ContactMonitor
from rppg.sim.optics.medium import Layer, Medium

# Answers from Wang and Jacques' MCML manual.
SLAB = Medium((Layer(1.0, 10, 90, 0.75, 0.02),))
DEEP = Medium((Layer(1.5, 10, 90, 0, 1e8),))
THREE = Medium(
    (Layer(1.37, 1, 100, 0.9, 0.1), Layer(1.37, 1, 10, 0, 0.1), Layer(1.37, 2, 10, 0.7, 0.2))
)
RING_CM = np.array([0.2, 0.3])
REFERENCES = {
    "slab": (SLAB, {"diffuse_reflectance": 0.09739, "transmittance": 0.66096}),
    "deep": (DEEP, {"diffuse_reflectance": 0.2200}),
    "three": (THREE, {"diffuse_reflectance": 0.2379, "transmittance": 0.0961, "ring": 0.03589}),
}

THREE_MCI = """\
# Three layers
1.0\t\t# file version
1\t\t# number of runs

three.mco A\t# output
2000\t\t# photons
0.01 0.1\t# dz dr
40 5 1\t\t# their numbers, and that of angles
3\t\t# layers
1.0\t\t# above
1.37 1 100 0.9 0.1
1.37 1 10 0 0.1
1.37 2 10 0.7 0.2
1.0\t\t# below
"""

SETTLED_S = 12
"""The canceller has then had time to learn, and a whole window has passed."""


def share(totals, name):
    return totals.radial[0] if name == "ring" else getattr(totals, name)


def agree(first, second):
    """Whether two independent estimates are within four standard errors."""
    return abs(first.value - second.value) < 4 * np.hypot(first.error, second.error)


def rate_errors_bpm(sensor, heart, canceller, duration_s=60):
    """For each second once settled, the error of the rate shown; NaN where none is."""
    monitor, readings = ContactMonitor(canceller=canceller), []
    for block in sensor.record(heart, duration_s):
        readings += monitor.push(block.times_s, {"green": block.pulse, "red": block.red}).readings
    return np.array(
        [
            abs((reading.bpm or np.nan) - heart.mean_bpm(reading.time_s - 8, reading.time_s))
            for reading in readings
            if reading.time_s >= SETTLED_S
        ]
    )
