"""The random walk of weighted photons through layers, compiled.

Depth is measured down from the top of the layer that the photon is in. Row 0 of the layer table is
the medium above and the last row the medium below.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rppg.arrays import Floats
from rppg.jit import compiled_for_speed

INDEX, MUA, MUS, G, THICKNESS = range(5)
"""Columns of the layer table."""
FATE, WEIGHT, ABSORBED, X, Y, SLOPE_X, SLOPE_Y = range(7)
RECORD_COLUMNS = 7
"""Columns of a photon's record. A slope is its sideways travel, on the way in and on the way out
together, for each cm of the medium above that it would cross."""
SPENT, SPECULAR, DIFFUSE, TRANSMITTED, UNFINISHED = range(5)
"""Fates. A specular photon has met nothing but clear layers."""

MIRROR_INDEX = 0.0
"""No ray can refract into an index of 0, so it reflects everything."""
ROULETTE_WEIGHT = 1e-4
"""Lighter photons play roulette. Far rings get little else, so a higher bar makes them noisy."""
ROULETTE_ODDS = 10.0
MAX_STEPS = 10_000_000
"""In a deep layer that absorbs nothing, the mean length of a walk is infinite."""

Direction = tuple[float, float, float]
State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


@compiled_for_speed
def next_bits(state: State) -> tuple[State, np.uint64]:
    """A step of NumPy's SFC64 generator. Calling out to NumPy for each angle is a third slower."""
    a, b, c, count = state
    bits = a + b + count
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
    return (a, b, turned + bits, count + np.uint64(1)), bits


@compiled_for_speed
def fresnel(n_from: float, n_to: float, cos_in: float) -> tuple[float, float]:
    """The reflectance for unpolarised light, and the cosine of the refracted ray."""
    if n_to == MIRROR_INDEX:
        return 1.0, 0.0
    cos_out_squared = 1 - (n_from / n_to) ** 2 * (1 - cos_in * cos_in)
    if cos_out_squared <= 0:
        return 1.0, 0.0
    cos_out = math.sqrt(cos_out_squared)
    across = (n_from * cos_in - n_to * cos_out) / (n_from * cos_in + n_to * cos_out)
    along = (n_from * cos_out - n_to * cos_in) / (n_from * cos_out + n_to * cos_in)
    return (across * across + along * along) / 2, cos_out


@compiled_for_speed
def henyey_greenstein(g: float, uniform: float) -> float:
    """The cosine of a deflection: the inverse of its distribution, expanded to hold at g = 0."""
    s = 2 * uniform - 1
    top = s + g * (s * s + 3) / 2 + g * g * s + g * g * g * (s * s - 1) / 2
    bottom = (1 + g * s) ** 2
    return max(-1.0, min(top / bottom, 1.0)) if bottom > 0 else g


@compiled_for_speed
def deflect(u: Direction, cos_polar: float, disc_a: float, disc_b: float) -> Direction:
    """Turn by a polar angle, about an azimuth of twice the angle of a point in the unit disc."""
    ux, uy, uz = u
    scale = math.sqrt(1 - cos_polar * cos_polar) / (disc_a * disc_a + disc_b * disc_b)
    px, py = (disc_a * disc_a - disc_b * disc_b) * scale, 2 * disc_a * disc_b * scale
    # The reflection that takes the far pole to u takes a ray deflected from that pole to ours.
    pole = -math.copysign(1.0, uz)
    pz = pole * cos_polar
    shift = (px * ux + py * uy + pz * (uz - pole)) / (1 + abs(uz))
    return px - shift * ux, py - shift * uy, pz - shift * (uz - pole)


@compiled_for_speed
def _scatter(state: State, u: Direction, g: float) -> tuple[State, Direction]:
    a = b = 1.0
    while not 0 < a * a + b * b < 1:
        state, bits = next_bits(state)
        a = float(np.int64(bits >> np.uint64(32))) * 2.0**-31 - 1
        b = float(np.int64(bits & np.uint64(0xFFFFFFFF))) * 2.0**-31 - 1
    state, bits = next_bits(state)
    uniform = float(np.int64(bits >> np.uint64(11))) * 2.0**-53
    return state, deflect(u, henyey_greenstein(g, uniform), a, b)


@compiled_for_speed
def walk(  # noqa: C901 - in one piece, the photon stays in the processor's registers
    layers: Floats,
    start: tuple[int, float, bool],
    chance: tuple[np.random.Generator, State],
    out: tuple[Floats, Floats, Floats],
    stop: NDArray[np.bool_],
) -> None:
    """Trace one photon for each record, unless another thread sets `stop[0]`.

    `start` is the first layer, the first weight, and whether the source is Lambertian. `out` holds
    zeros, for the records, each photon's path in each layer, and the weight each layer absorbs.
    """
    records, lengths_cm, absorbed_by_layer = out
    random, state = chance
    below = len(layers) - 1
    for photon in range(len(records)):
        if stop[0]:
            return
        layer, weight, lambertian = start
        x = y = z = ux = uy = 0.0
        uz = 1.0
        if lambertian:
            sin_squared, azimuth = random.random(), math.tau * random.random()
            ux = math.sqrt(sin_squared) * math.cos(azimuth)
            uy = math.sqrt(sin_squared) * math.sin(azimuth)
            uz = math.sqrt(1 - sin_squared)
        slope_x, slope_y = ux / uz, uy / uz
        free_paths = random.standard_exponential()  # left until the next collision
        fate, steps, met_tissue = UNFINISHED, 0, False
        while steps < MAX_STEPS:
            if layer == below:
                fate = TRANSMITTED
                break
            if layer == 0 and uz < 0:
                fate = DIFFUSE if met_tissue else SPECULAR
                break
            thickness, g = layers[layer, THICKNESS], layers[layer, G]
            mut = layers[layer, MUA] + layers[layer, MUS]
            length, weight_in, gained = 0.0, weight, 0.0
            if mut > 0:
                met_tissue = True
                free_path, albedo = 1 / mut, layers[layer, MUS] / mut
                while steps < MAX_STEPS:
                    step = free_paths * free_path
                    if not 0 <= z + step * uz <= thickness:
                        break
                    x, y, z = x + step * ux, y + step * uy, z + step * uz
                    length += step
                    steps += 1
                    weight *= albedo
                    if weight < ROULETTE_WEIGHT:
                        won = random.random() * ROULETTE_ODDS < 1
                        change = weight * (ROULETTE_ODDS - 1) if won else -weight
                        weight, gained = weight + change, gained + change
                        if weight == 0:
                            break
                    state, (ux, uy, uz) = _scatter(state, (ux, uy, uz), g)
                    free_paths = random.standard_exponential()
                records[photon, ABSORBED] += weight_in + gained - weight
                absorbed_by_layer[layer] += weight_in + gained - weight
                if weight == 0:
                    fate = SPENT
                    break
            step = (thickness - z if uz > 0 else z) / abs(uz)
            x, y = x + step * ux, y + step * uy
            free_paths = max(free_paths - step * mut, 0.0)
            lengths_cm[photon, layer] += length + step
            steps += 1
            beyond = layer + 1 if uz > 0 else layer - 1
            n_from, n_to = layers[layer, INDEX], layers[beyond, INDEX]
            if n_from == n_to:
                layer = beyond
            else:
                reflectance, cos_out = fresnel(n_from, n_to, abs(uz))
                if random.random() < reflectance:
                    uz = -uz
                else:
                    ux, uy, uz = ux * n_from / n_to, uy * n_from / n_to, math.copysign(cos_out, uz)
                    layer = beyond
            z = 0.0 if uz > 0 else layers[layer, THICKNESS]
        records[photon, FATE], records[photon, WEIGHT] = fate, weight
        records[photon, X], records[photon, Y] = x, y
        records[photon, SLOPE_X] = slope_x + ux / abs(uz)
        records[photon, SLOPE_Y] = slope_y + uy / abs(uz)
