"""Independent components of a few channels, by their different likeness to their own past."""

import numpy as np

from rppg.arrays import Floats


def unmix(rows: Floats, lag: int) -> Floats:
    """(channels, components) weights that give sources of unit variance.

    The sources are uncorrelated both at once and `lag` samples apart (AMUSE). Unlike methods that
    go by kurtosis, this needs no iteration and parts two nearly sinusoidal sources.
    """
    now = rows.T @ rows / len(rows)
    lagged = rows[lag:].T @ rows[:-lag] / (len(rows) - lag)
    now += np.diag(1e-6 * now.diagonal() + 1e-40)  # channels may be copies, or dead
    whiten = np.linalg.inv(np.linalg.cholesky(now))
    return np.asarray(whiten.T @ np.linalg.eigh(whiten @ (lagged + lagged.T) @ whiten.T)[1])


def pulse_weights(rows: Floats, lag: int) -> Floats:
    """Weights for the source that belongs most to the first channel, at its size there.

    The other channels are references: they hold less of the pulse and more of the movement.
    """
    weights = unmix(rows, lag)
    patterns = rows.T @ (rows @ weights) / len(rows)
    shares = patterns**2 / (np.square(patterns).sum(axis=1, keepdims=True) + 1e-60)
    best = int(np.argmax(shares[0] - shares[1:].mean(axis=0)))
    return np.asarray(weights[:, best] * patterns[0, best])
