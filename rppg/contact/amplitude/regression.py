"""The correction: corrected = amplitude + b0 + b1 X1 + ... + b9 X9, X being the slopes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats
from rppg.contact.amplitude.pairing import FEWEST_BEATS, Pairing
from rppg.contact.amplitude.pulses import SLOPES, Pulses
from rppg.errors import InputError

PENALTIES = (0.0, 1e-3, 1e-2, 1e-1, 1.0, 10.0, 1e3)
"""Nine slopes of a 4 Hz wave say nearly the same thing, so plain least squares (0) can fit noise.
The last leaves the amplitude as good as uncorrected."""
FOLDS = 5
_FLAT = 1e-6


@dataclass(frozen=True, slots=True)
class Correction:
    inverted: bool
    scale: float
    """The watch's median amplitude when fitting. Amplitudes and slopes are divided by it."""
    intercept: float
    coefficients: tuple[float, ...]

    def apply(self, amplitudes: Floats, slopes: Floats) -> Floats:
        """1 is the reference's median amplitude when fitting."""
        corrected = amplitudes + slopes @ np.array(self.coefficients)
        return np.asarray(corrected / self.scale + self.intercept)


@dataclass(frozen=True, slots=True)
class Examples:
    """Beats that both sensors kept."""

    amplitudes: Floats
    slopes: Floats
    truth: Floats
    inverted: bool

    @classmethod
    def of(cls, watch: Pulses, reference: Pulses, pairing: Pairing) -> "Examples":
        # The reference's own baseline is not judged: that step is a cure for the watch.
        both = watch.kept[pairing.watch] & ~reference.outlier[pairing.reference]
        ours, theirs = pairing.watch[both], pairing.reference[both]
        truth = reference.amplitudes[theirs]
        return cls(watch.amplitudes[ours], watch.slopes[ours], truth, watch.inverted)

    def part(self, rows: NDArray[np.bool_]) -> "Examples":
        return Examples(self.amplitudes[rows], self.slopes[rows], self.truth[rows], self.inverted)


def fit(examples: Examples, penalties: Sequence[float] = PENALTIES) -> Correction:
    if (count := len(examples.truth)) < FEWEST_BEATS:
        raise InputError(
            f"only {count} paired beats lie on a level baseline, and {FEWEST_BEATS} are needed; "
            "record for longer, with the arm at rest"
        )
    return _best_fit(_relative(examples), penalties)


def held_out(examples: Examples) -> Floats:
    """Each beat corrected by a fit, and a choice of penalty, that never saw its part."""
    examples = _relative(examples)
    corrected = np.empty(len(examples.truth))
    for rows in _folds(len(corrected)):
        correction = _best_fit(examples.part(~rows), PENALTIES)
        corrected[rows] = correction.apply(examples.amplitudes[rows], examples.slopes[rows])
    return corrected


def correlation(first: Floats, second: Floats) -> float | None:
    """None when there are under three beats, or one side never changes."""
    if len(first) < 3 or any(np.ptp(v) <= _FLAT * np.abs(v).max() for v in (first, second)):
        return None
    return float(np.corrcoef(first, second)[0, 1])


def _relative(examples: Examples) -> Examples:
    truth = examples.truth / np.median(examples.truth)
    return Examples(examples.amplitudes, examples.slopes, truth, examples.inverted)


def _folds(count: int) -> Iterator[NDArray[np.bool_]]:
    """Runs of beats. Neighbours are so alike that a random split would leak the answer."""
    return (np.arange(count) * FOLDS // count == fold for fold in range(FOLDS))


def _best_fit(examples: Examples, penalties: Sequence[float]) -> Correction:
    """Judged by correlation, since squared error would reward a correction that is merely flat."""

    def likeness(penalty: float) -> float:
        total = 0.0
        for rows in _folds(len(examples.truth)):
            correction, test = _ridge(examples.part(~rows), penalty), examples.part(rows)
            total += correlation(correction.apply(test.amplitudes, test.slopes), test.truth) or 0.0
        return total

    return _ridge(examples, max(sorted(penalties, reverse=True), key=likeness))


def _ridge(examples: Examples, penalty: float) -> Correction:
    scale = float(np.median(examples.amplitudes))
    slopes, missing = examples.slopes / scale, examples.truth - examples.amplitudes / scale
    centred = slopes - slopes.mean(axis=0)
    damping = np.sqrt(penalty * np.sum(centred**2) / SLOPES) * np.eye(SLOPES)
    wanted = np.append(missing - missing.mean(), np.zeros(SLOPES))
    coefficients = np.linalg.lstsq(np.vstack([centred, damping]), wanted)[0]
    intercept = float(missing.mean() - slopes.mean(axis=0) @ coefficients)
    return Correction(examples.inverted, scale, intercept, tuple(coefficients.tolist()))
