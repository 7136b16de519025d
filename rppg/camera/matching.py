"""The compiled loops of the blood filter, which match each bin's line with each colour.

Arrays are `inverse` (bins, 3, 3) of the noise's covariance, `lines` (bins, 3), `colours`
(3, colours), and otherwise (bins, colours).
"""

import math

import numpy as np

from rppg.arrays import Complexes, Floats
from rppg.jit import vectorised
from rppg.pulse.spectrum import TINY


@vectorised
def matched_power(inverse: Floats, lines: Complexes, colours: Floats) -> tuple[Floats, Floats]:
    """Through the weights that pass each colour at unit gain with the least noise.

    Gives the power, and the precision: one over the noise that the weights let through.
    """
    power = np.empty((len(lines), colours.shape[1]))
    precision = np.empty((len(lines), colours.shape[1]))
    for n in range(len(lines)):
        rr, gg, bb = inverse[n, 0, 0], inverse[n, 1, 1], inverse[n, 2, 2]
        rg, rb, gb = inverse[n, 0, 1], inverse[n, 0, 2], inverse[n, 1, 2]
        line_r, line_g, line_b = lines[n, 0], lines[n, 1], lines[n, 2]
        for k in range(colours.shape[1]):
            red, green, blue = colours[0, k], colours[1, k], colours[2, k]
            mix_r = rr * red + rg * green + rb * blue
            mix_g = rg * red + gg * green + gb * blue
            mix_b = rb * red + gb * green + bb * blue
            gain = red * mix_r + green * mix_g + blue * mix_b
            real = line_r.real * mix_r + line_g.real * mix_g + line_b.real * mix_b
            imag = line_r.imag * mix_r + line_g.imag * mix_g + line_b.imag * mix_b
            power[n, k], precision[n, k] = (real * real + imag * imag) / (gain * gain), gain
    return power, precision


@vectorised
def learn_fit(
    fit: Floats, power: Floats, precision: Floats, floor: Floats, memory: float, weight: float
) -> Floats:
    """Update how well each colour fits each line. Gives the log odds against the best colour."""
    behind = np.empty(fit.shape)
    for n in range(len(fit)):
        # One scale for all colours, or under a strong line the errors in their floors would decide.
        total = 0.0
        for k in range(fit.shape[1]):
            total += floor[n, k] * precision[n, k]
        gain, best = weight * fit.shape[1] / total, -math.inf
        for k in range(fit.shape[1]):
            fit[n, k] = memory * fit[n, k] + gain * power[n, k] * precision[n, k]
        for k in range(fit.shape[1]):
            best = max(best, fit[n, k])
        for k in range(fit.shape[1]):
            behind[n, k] = fit[n, k] - best
    return behind


@vectorised
def blend(
    likelihood: Floats,
    prior: Floats,
    power: Floats,
    precision: Floats,
    floor: Floats,
    inverse: Floats,
    blood: Floats,
) -> tuple[Floats, Floats]:
    """Average over the colours of `blood`, which come first, by their odds.

    Gives (3, bins) of power, signal-to-noise ratio and the chance of blood; and the weights.
    """
    means, mix = np.zeros((3, len(power))), np.zeros((len(power), 3))
    for n in range(len(power)):
        for_any = for_blood = 0.0
        for k in range(len(prior)):
            odds = prior[k] * likelihood[n, k] + TINY
            for_any += odds
            for_blood += odds * (k < len(blood))
        red = green = blue = 0.0
        for k in range(len(blood)):
            share = (prior[k] * likelihood[n, k] + TINY) / for_blood
            means[0, n] += share * power[n, k]
            means[1, n] += share * power[n, k] / floor[n, k]
            share /= precision[n, k]
            red += share * blood[k, 0]
            green += share * blood[k, 1]
            blue += share * blood[k, 2]
        means[2, n] = for_blood / for_any
        for i in range(3):
            mix[n, i] = inverse[n, i, 0] * red + inverse[n, i, 1] * green + inverse[n, i, 2] * blue
    return means, mix
