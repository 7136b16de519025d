"""What missing beats do to the spectrum, on synthetic intervals.

First the seven-tone comparison of Jiang (2004), section 5.3.4, with each method as published.
Then the band powers that `rppg hrv` gives.
"""

import numpy as np
from scipy import signal

from rppg.hrv.correction import label
from rppg.hrv.names import METHODS
from rppg.hrv.phase_dft import PhaseAverager
from rppg.hrv.spectrum import spectrum
from tests.support.intervals import blanked, swinging, undetected

TONES_HZ = np.array([0.01, 0.03, 0.05, 0.1, 0.15, 0.3, 0.5])
STEP_S = 0.5  # the thesis's sampling period, section 5.3.3
TIMES_S = np.arange(0, 20 * 60, STEP_S)
TRIALS = 20
SINGLE_TONES_HZ = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35)
LOSSES = {
    "none": lambda intervals_s, seed: blanked(intervals_s, 0, seed),
    "30 % of beats, unmarked": lambda intervals_s, seed: undetected(intervals_s, 0.3, seed),
    "30 % of intervals": lambda intervals_s, seed: blanked(intervals_s, 0.3, seed),
    "30 % in runs of 6": lambda intervals_s, seed: blanked(intervals_s, 0.3, seed, run=6),
    "30 % in runs of 40": lambda intervals_s, seed: blanked(intervals_s, 0.3, seed, run=40),
    "50 % of intervals": lambda intervals_s, seed: blanked(intervals_s, 0.5, seed),
}


def seven_tones(random):
    """A rate of 80 +/- 10 bpm, and the amplitude of each tone in it."""
    amplitudes = np.sqrt(random.uniform(0.1, 1, len(TONES_HZ)))
    phases = random.uniform(0, 2 * np.pi, len(TONES_HZ))
    swing = np.sin(2 * np.pi * np.outer(TIMES_S, TONES_HZ) + phases) @ amplitudes
    scale = 10 / np.abs(swing).max()
    return 80 + scale * swing, scale * amplitudes


def fourier(values):
    waves = np.exp(-2j * np.pi * np.outer(TONES_HZ, STEP_S * np.arange(len(values))))
    return 2 * np.abs(waves @ (values - values.mean())) / len(values)


def averaged_phase(bpm, known):
    """At the whole period nearest to each tone."""
    averagers = [PhaseAverager(round(1 / hz / STEP_S)) for hz in TONES_HZ]
    for averager in averagers:
        averager.push(np.where(known, bpm, np.nan))
    return np.array([2 * abs(averager.coefficient()) for averager in averagers])


def lomb_scargle(bpm, known):
    fitted = signal.lombscargle(TIMES_S[known], (bpm - 80)[known], 2 * np.pi * TONES_HZ)
    return np.sqrt(4 * fitted / known.sum())


PUBLISHED = {
    "truncation": lambda bpm, known: fourier(bpm[known]),
    "mean fill": lambda bpm, known: fourier(np.where(known, bpm, bpm[known].mean())),
    "linear": lambda bpm, known: fourier(np.interp(TIMES_S, TIMES_S[known], bpm[known])),
    "averaged phase": averaged_phase,
    "Lomb-Scargle": lomb_scargle,
}


def recovered(method, share, trials=TRIALS):
    """The power found at each tone, as a share of the truth."""
    found = []
    for seed in range(trials):
        random = np.random.default_rng(seed)
        bpm, amplitudes = seven_tones(random)
        known = random.permutation(len(bpm)) >= share * len(bpm)
        found.append((PUBLISHED[method](bpm, known) / amplitudes) ** 2)
    return np.mean(found, axis=0)


def band_errors(method, loss, tone_hz, bpm, trials):
    """In the tone's standard band. One on the border is sought in both."""
    band_hz = (0.04 if tone_hz <= 0.15 else 0.15, 0.15 if tone_hz < 0.15 else 0.4)
    errors = []
    for seed in range(trials):
        intervals_s = swinging(300, 60 / bpm, [(tone_hz, 0.04)], seed=seed)
        errors.append(spectrum(label(LOSSES[loss](intervals_s, seed)), method).power(band_hz))
    return np.array(errors) / (40**2 / 2) - 1


def main() -> None:
    print(f"Seven tones: power found, % of the truth, at {TONES_HZ.tolist()} Hz")
    for share in (0, 0.1, 0.5):
        for method in PUBLISHED:
            cells = " | ".join(f"{100 * each:.0f}" for each in recovered(method, share))
            print(f"| {share:.0%} | {method} | {cells} |")
    print(f"\nBand power of one tone in 5 min: mean (worst) error, %, at {SINGLE_TONES_HZ} Hz")
    for method, bpm in [*((each, 75) for each in METHODS), ("linear", 55), ("linear", 120)]:
        for loss in LOSSES:
            trials = TRIALS if method == "linear" else TRIALS // 4
            errors = [100 * band_errors(method, loss, hz, bpm, trials) for hz in SINGLE_TONES_HZ]
            cells = " | ".join(f"{e.mean():+.0f} ({np.abs(e).max():.0f})" for e in errors)
            print(f"| {method} | {bpm} | {loss} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
