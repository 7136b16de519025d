"""Removes the steady rhythms of machines: codecs, frame-rate converters and switched lamps.

Steadiness alone proves nothing, for a paced heart is steady too. What gives a machine away is its
sharp edges: a comb of lines that reaches higher than any beat's. In differences a real beat's
first five harmonics can be as strong as a sawtooth's, so those alone prove nothing either.
"""

import math
from collections import Counter, deque
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from rppg.arrays import Floats
from rppg.jit import compiled_for_speed
from rppg.pulse.harmonics import LINE_SNR
from rppg.pulse.kernels import quantile
from rppg.pulse.spectrum import BPM, GRID_HZ, TINY, power_of

TOOTH_SNR = 13.0
"""A comb needs two teeth this clear: noise gets thousands of tries a second to make one."""
TOOTH_SHARE = 0.4
"""Of the fundamental's power. In differences a sawtooth's harmonics are all equally strong."""
EDGE_BPM = 420
EDGE_HARMONIC = 6
"""An upstroke lasts a tenth of a second or more, so a beat has little from both of these up. A
lower harmonic of a fast beat can get as far, but is then weaker than the first two."""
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
_NYQUIST = 60 * GRID_HZ * _BINS_PER_BPM // 2
# The share of power that averaging onto the grid lets through, as far as it can be made up for.
_PASSED = np.maximum(np.cos(np.pi / 2 * np.arange(_NYQUIST) / _NYQUIST) ** 2, 0.25)
_PLACES = (_HARMONICS * _BASES).clip(max=_NYQUIST - 1)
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
            if seconds >= LASTING_S or bpm in map(round, self._seen[-1]):
                credit[np.abs(BPM - bpm) <= REMNANT_WIDTH_BPM] = REMNANT_CREDIT
        return credit


_hann = lru_cache(maxsize=1)(np.hanning)


def _comb_rates(steps: Floats) -> list[float]:
    padded = np.zeros((steps.shape[1], 60 * GRID_HZ * _BINS_PER_BPM))
    channels = padded[:, : len(steps)]
    channels[:] = steps.T
    channels -= channels.mean(axis=1, keepdims=True)
    channels *= _hann(len(steps))
    power = power_of(np.fft.rfft(padded)[:, :-1])
    snr = _over_floor(power)
    teeth, strength = _combs(power, snr)

    # Fastest first, since a comb's teeth also fit half and a third of its rate.
    rates: list[float] = []
    while len(rates) < MOST_COMBS and strength.max() > TOOTH_SNR:
        fastest = _BASES[strength > TOOTH_SNR][-1]
        base = _BASES[np.argmax(strength * (fastest - _SAME_LINE <= _BASES))]
        rates.append(float(base / _BINS_PER_BPM))
        teeth[np.abs((_PLACES + base / 2) % base - base / 2) < 2 * _SAME_LINE] = 0
        strength[teeth.max(axis=0) < TOOTH_SNR] = 0
        strength[fastest - _SAME_LINE <= _BASES] = 0
    return [bpm for bpm in rates if _has_edge(power, snr, round(bpm * _BINS_PER_BPM))]


@compiled_for_speed
def _over_floor(power: Floats) -> Floats:
    """(channels, bins) power over a floor that runs straight from block to block."""
    snr = np.empty(power.shape)
    blocks = power.shape[1] // _BLOCK
    floors, sample = np.empty(blocks), np.empty(_BLOCK // 8)
    for channel in range(len(power)):
        for block in range(blocks):
            for k in range(len(sample)):
                sample[k] = power[channel, block * _BLOCK + 8 * k]
            # Scaled to the mean of exponentially distributed power.
            floors[block] = quantile(sample, _QUIET_SHARE) / -math.log(1 - _QUIET_SHARE)
        for n in range(power.shape[1]):
            place = min(max(n / _BLOCK - 0.5, 0.0), blocks - 1.0)
            block = min(int(place), blocks - 2)
            floor = floors[block] + (place - block) * (floors[block + 1] - floors[block])
            snr[channel, n] = power[channel, n] / (floor + TINY)
    return snr


@compiled_for_speed
def _has_edge(power: Floats, snr: Floats, base: int) -> bool:
    """Whether the comb has a tooth that is too high and too strong for a beat."""
    clear_body = 0.0  # a pulse is strong in one colour, and must not borrow an edge from another
    for channel in range(len(power)):
        clear_body = max(clear_body, power[channel, base] * (snr[channel, base] > TOOTH_SNR))
    for place in range(max(-(-EDGE_BPM * _BINS_PER_BPM // base), 3) * base, _NYQUIST, base):
        high = place >= EDGE_HARMONIC * base or place + base >= _NYQUIST
        share = TOOTH_SHARE * _PASSED[place] if high else 1.0
        for channel in range(len(power)):
            body = max(power[channel, base], power[channel, 2 * base], clear_body)
            strong = power[channel, place] > share * body
            if strong and snr[channel, place] > TOOTH_SNR / 2:  # it gets few tries
                return True
    return False


@compiled_for_speed
def _combs(power: Floats, snr: Floats) -> tuple[Floats, Floats]:
    """For each base rate: how clear each harmonic is as a sharp tooth, and how clear the comb."""
    teeth, strength = np.zeros((len(_HARMONICS), len(_BASES))), np.zeros(len(_BASES))
    for n, base in enumerate(_BASES):
        best = second = best_odd = base_snr = 0.0
        for k in range(len(_HARMONICS)):
            place, tooth = _HARMONICS[k, 0] * base, 0.0
            for channel in range(len(power) if place < power.shape[1] else 0):
                sharp = power[channel, place] > TOOTH_SHARE * power[channel, base]
                tooth = max(tooth, sharp * snr[channel, place])
            teeth[k, n] = tooth
            best, second = max(best, tooth), max(second, min(best, tooth))
            best_odd = max(best_odd, _HARMONICS[k, 0] % 2 * tooth)
        for channel in range(len(power)):
            base_snr = max(base_snr, snr[channel, base])
        # One line alone could belong to anything, and even teeth alone to twice the rate.
        if best_odd > TOOTH_SNR and base_snr > LINE_SNR:
            strength[n] = second
    return teeth, strength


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
