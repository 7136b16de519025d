"""The mean rate of a pulse that is too faint for its beats to be counted."""

import numpy as np

from rppg.arrays import Floats
from rppg.pulse.calming import calm
from rppg.pulse.evidence import Count, Evidence
from rppg.pulse.spectrum import BPM, GRID_HZ, TINY, bin_of, power_of, spectra

SPAN = 12 * GRID_HZ
"""Three breaths or more, over which their swing of the rate averages out."""
SWING = 0.1
"""How far the rate usually swings to either side, as a share of it."""
TAPERED_SHARE = 0.3
"""Little, so that all of the beats count alike."""
WEIGHT = 0.7
"""The rest stays with the tracker, which noise moves less."""
MOST_POWER = 4.0
"""Times that in the evidence, from which the rhythms of machines have been removed."""
ROUNDS = 2


def mean_rate(steps: Floats, evidence: Evidence, near_bpm: float) -> Count:
    """From (samples, channels) differences, and their evidence.

    A rate that swings splits its line, and the highest part may lie at either end of the swing.
    The centre of the power is the mean.
    """
    wave = steps[-SPAN:] @ evidence.mix[bin_of(near_bpm)]
    # In differences the noise is level. In amplitudes it would pull towards slow rates.
    power = power_of(spectra(calm(wave[:, None]), TAPERED_SHARE))[:, 0] * BPM**2 + TINY
    believed = np.minimum(power, MOST_POWER * evidence.power * BPM**2) * evidence.credit + TINY
    for _ in range(ROUNDS):
        near = np.exp(-0.5 * ((BPM / near_bpm - 1) / SWING) ** 2)
        near_bpm = float((near * believed) @ BPM / (near @ believed))
    # Where a rival has cut a part out of the line, the centre of the rest says little.
    return Count(near_bpm, WEIGHT * min(float(near @ believed / (near @ power)), 1.0))
