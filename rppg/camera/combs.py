"""Removes the steady rhythms of machines: codecs, frame-rate converters and switched lamps.

Steadiness alone proves nothing, for a paced heart is steady too. What gives a machine away is its
sharp edges: a comb of lines at high harmonics, where a pulse has next to nothing.
"""

from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from rppg.arrays import Floats
from rppg.pulse.evidence import LINE_SNR
from rppg.pulse.spectrum import BPM, GRID_HZ, TINY, power_of

TOOTH_SNR = 13.0
"""A comb needs two teeth this clear: noise gets thousands of tries a second to make one."""
TOOTH_SHARE = 0.4
"""Of the fundamental's power. In differences a sawtooth's harmonics are all equally strong."""
SAWTOOTH_LIMIT = 16.0
"""A line with this many times the power of the high harmonics is no part of a sawtooth."""
FASTEST_BPM = 260
MOST_COMBS = 4
MEMORY_S = 60
LASTING_S = 5
"""A comb seen for this long in the last minute is a machine, and machines do not go away."""
REMNANT_CREDIT = 0.4
REMNANT_WIDTH_BPM = 8
"""A machine's line swells and fades, so cancelling leaves some of it, this far to either side."""

_BINS_PER_BPM = 4
_HARMONICS = np.arange(3, 7)[:, None]
_BASES = np.arange(36 * _BINS_PER_BPM, FASTEST_BPM * _BINS_PER_BPM)
_SAME_LINE = 4 * _BINS_PER_BPM
_QUIET_SHARE = 0.3  # of a block of bins: the teeth are wide in a short history
_BLOCK = 150 * _BINS_PER_BPM


class CombFinder:
    """Looks for combs once a second, and remembers where they were."""

    def __init__(self) -> None:
        self._seen: deque[list[float]] = deque(maxlen=MEMORY_S)

    def find(self, steps: Floats) -> list[float]:
        """The rates, in bpm, of machines' lines in (samples, channels) differences."""
        self._seen.append(_comb_rates(steps))
        return [rate for bpm in self._seen[-1] for rate in sorted({bpm, *teeth_of(steps, bpm)})]

    def credit(self) -> Floats:
        """For each bin, how far a line there can be believed."""
        counts = Counter(round(bpm) for rates in self._seen for bpm in rates)
        credit = np.ones(len(BPM))
        for bpm, seconds in counts.items():
            if seconds >= LASTING_S:
                credit[np.abs(BPM - bpm) <= REMNANT_WIDTH_BPM] = REMNANT_CREDIT
        return credit


def _comb_rates(steps: Floats) -> list[float]:
    tapered = (steps - steps.mean(axis=0)) * np.hanning(len(steps))[:, None]
    power = power_of(np.fft.rfft(tapered.T, 60 * GRID_HZ * _BINS_PER_BPM)[:, :-1])
    blocks = np.quantile(power.reshape(len(power), -1, _BLOCK)[:, :, ::8], _QUIET_SHARE, axis=2)
    blocks /= -np.log(1 - _QUIET_SHARE)  # to the mean of exponentially distributed power
    centres = (np.arange(blocks.shape[1]) + 0.5) * _BLOCK
    floor = [np.interp(np.arange(power.shape[1]), centres, channel) for channel in blocks]
    snr = power / (np.array(floor) + TINY)

    inside = power.shape[1] > _HARMONICS * _BASES
    places = (_HARMONICS * _BASES).clip(max=power.shape[1] - 1)
    sharp = power[:, places] > TOOTH_SHARE * power[:, None, _BASES]
    teeth = np.where(sharp & inside, snr[:, places], 0).max(axis=0)
    strength = np.sort(teeth, axis=0)[-2]  # one line alone could belong to anything
    strength *= teeth[::2].max(axis=0) > TOOTH_SNR  # even teeth alone belong to twice the rate
    strength *= snr[:, _BASES].max(axis=0) > LINE_SNR

    # Fastest first, since a comb's teeth also fit half and a third of its rate.
    rates: list[float] = []
    while len(rates) < MOST_COMBS and strength.max() > TOOTH_SNR:
        fastest = _BASES[strength > TOOTH_SNR][-1]
        base = _BASES[np.argmax(strength * (fastest - _SAME_LINE <= _BASES))]
        rates.append(float(base / _BINS_PER_BPM))
        teeth[np.abs((places + base / 2) % base - base / 2) < 2 * _SAME_LINE] = 0
        strength[teeth.max(axis=0) < TOOTH_SNR] = 0
        strength[fastest - _SAME_LINE <= _BASES] = 0
    return rates


def teeth_of(steps: Floats, base_bpm: float) -> list[float]:
    """The multiples of a machine's rate, less any with a line too strong to be its own."""
    rates = base_bpm * np.arange(1, _HARMONICS.max() + 1 + FASTEST_BPM // base_bpm)
    rates = rates[rates < 60 * GRID_HZ / 2]
    tones = np.exp(-2j * np.pi / 60 / GRID_HZ * np.outer(rates, np.arange(len(steps))))
    power = power_of(tones @ (steps - steps.mean(axis=0))).sum(axis=1)
    limit = SAWTOOTH_LIMIT * np.median(power[2:]) if len(rates) > 2 else np.inf
    return [float(bpm) for bpm in rates[(rates < FASTEST_BPM) & (power < limit)]]


def without_lines(steps: Floats, rates_bpm: Sequence[float]) -> Floats:
    """Subtract a steady sinusoid at each rate. A pulse that only passes through it survives."""
    if not rates_bpm:
        return steps
    phase = 2 * np.pi / 60 / GRID_HZ * np.outer(np.arange(len(steps)), rates_bpm)
    tones = np.hstack([np.cos(phase), np.sin(phase)])
    ridge = 1e-3 * len(steps) * np.eye(tones.shape[1])  # two rates may coincide
    return np.asarray(steps - tones @ np.linalg.solve(tones.T @ tones + ridge, tones.T @ steps))
