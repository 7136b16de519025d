"""The separate rhythms in a picture's movement that could be breathing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rppg.arrays import Floats
from rppg.motion.blocks import NOWHERE, grown, joined
from rppg.motion.body import Blocks
from rppg.motion.field import GRID_HZ, MotionField, sizes, wave_of
from rppg.motion.patterns import roughness, strongest_near, unevenness, without_drift
from rppg.pulse.autocorrelation import period_of

RANGE_PER_MIN = (8, 70)
RANGE_SLACK = 0.1
WINDOWS_S = (7, 10, 13, 16, 19, 23, 32)
"""The shortest that holds enough breaths is used, so a fast rate is found, and followed, sooner."""
FEWEST_BREATHS = 3.4
CLARITY = 0.55
"""How well the movement must repeat itself, breath by breath."""
SMALLEST_PX = 0.04
"""Root mean square. At a low bit rate a codec moves still edges nearly this far."""
SHALLOWEST = 0.3
"""Movement under this share of the usual depth is no breath."""
SHORTEST_LOOK_S = 3
ABOVE_NOISE = 2.0
SEED_ABOVE_NOISE = 1.5
_LEAST_NOISE_PX = 0.003
_MEDIAN_OF_UNEVEN = 0.6  # of the size of breathing with a sigh in it
IN_STEP = 0.5
"""A block belongs to a rhythm that explains this share of its movement."""
CORE_SHARE = 0.45
"""The core of a rhythm moves at least this share as far as its peak."""
FEWEST_BLOCKS = 3
WILD_SHARE = 0.2
"""With more of its core in large movement, a rhythm is a turn or a toy."""
MOST_SOURCES = 5
SIGH = 3.0
"""Times the wave's median size. Beyond it the wave is flattened, or one sigh would be all of it."""


@dataclass(frozen=True, slots=True, eq=False)
class Rhythm:
    """Blocks that move to and fro together."""

    per_min: float
    clarity: float
    wave: Floats
    """At `GRID_HZ`, up to now."""
    core: Blocks
    depth: float
    """The core's median swing."""
    width: float
    """Of a square as large as the core."""
    peak_wave: Floats
    """Of the block that moves most, where neighbours mix in least."""

    @property
    def seconds(self) -> float:
        return len(self.wave) / GRID_HZ

    @property
    def breaths(self) -> float:
        return self.per_min / 60 * self.seconds

    @property
    def unevenness(self) -> float:
        """0 for clockwork."""
        cycles = self.per_min / 60 / GRID_HZ
        return min(unevenness(self.wave, cycles), unevenness(self.peak_wave, cycles))


def rhythms(
    field: MotionField, among: Blocks, wild_px: float, fewest_breaths: float = FEWEST_BREATHS
) -> Iterator[Rhythm]:
    """Each rhythm among these blocks that lasts until now, in the shortest window to show it."""
    for seconds in WINDOWS_S:
        if seconds > field.length_s or among.sum() < FEWEST_BLOCKS:
            return
        wild = field.wild(seconds, wild_px)
        for wave, core, whole, depth in _sources(field, among, seconds):
            if wild[core].mean() > WILD_SHARE or not (timing := _timing(wave)):
                continue
            rhythm = Rhythm(
                *timing, wave, core, depth, field.width_of(core), field.wave(seconds, core)
            )
            lasts = wave[-round(GRID_HZ * look_s(rhythm.per_min)) :].std() > SHALLOWEST
            if lasts and rhythm.breaths >= fewest_breaths:
                among = among & ~grown(whole)
                yield rhythm


def look_s(per_min: float) -> float:
    """Long enough to hold a breath."""
    return max(60 / per_min, SHORTEST_LOOK_S)


def out_of_step(field: MotionField, rhythm: Rhythm) -> Floats:
    """Each block's swing, where that has little to do with the rhythm; elsewhere 0."""
    paths = field.paths(rhythm.seconds)
    level = without_drift(paths)
    swing = sizes(level)
    apart = _part(level, rhythm.wave) ** 2 < IN_STEP * swing**2
    return np.where(apart & (swing > ABOVE_NOISE * sizes(roughness(paths))), swing, 0)


def _sources(
    field: MotionField, among: Blocks, seconds: int
) -> Iterator[tuple[Floats, Blocks, Blocks, float]]:
    """The wave, core, whole extent and depth of whatever moves, largest first."""
    paths = field.paths(seconds, among)
    level, noise = without_drift(paths), sizes(roughness(paths)) + _LEAST_NOISE_PX
    swing = sizes(level)
    least = max(SMALLEST_PX, ABOVE_NOISE * field.shake_left)
    free = np.ones(len(swing), np.bool_)
    for _ in range(MOST_SOURCES):
        strength = swing / noise * (free & (swing > least))
        seed = int(np.argmax(strength))
        if strength[seed] < SEED_ABOVE_NOISE:
            return
        wave = wave_of(level, seed)
        members = free & (_part(level, wave) ** 2 > IN_STEP * swing**2)
        members[seed] = True
        wave = level @ (wave @ level * (members / noise**2).repeat(2))
        part = _part(level, wave) * members
        whole, core, peak = NOWHERE.copy(), NOWHERE.copy(), NOWHERE.copy()
        whole[among], core[among] = members, part >= CORE_SHARE * part.max()
        peak[among] = part == part.max()
        core &= joined(whole, peak)
        free &= ~(whole | grown(core))[among]
        wave /= wave.std()
        # One jolt adds to a wave's size, but not to its median.
        typical = min(float(np.median(np.abs(wave))) / _MEDIAN_OF_UNEVEN, 1)
        depth = typical * float(np.median(part[core[among]]))
        big_enough = core.sum() >= FEWEST_BLOCKS and depth >= least
        if big_enough and depth > SEED_ABOVE_NOISE * np.median(noise[core[among]]):
            yield wave, core, whole, depth


def _part(level: Floats, wave: Floats) -> Floats:
    """The swing of each block that goes with a wave."""
    return sizes((wave @ level)[None] / np.sqrt(len(wave) * (wave @ wave)))


def _timing(wave: Floats) -> tuple[float, float] | None:
    """The rate a minute and its clarity, if the wave repeats as breathing may."""
    limit = SIGH * np.median(np.abs(wave)) + 1e-9
    wave = np.tanh(wave / limit)
    # Looking far above the range keeps a fast vibration from passing as a fraction of its rate.
    slowest, fastest = RANGE_PER_MIN
    period = period_of(wave, GRID_HZ, slowest * (1 - RANGE_SLACK), 60 * GRID_HZ / 2.5)
    if period is None or period.clarity < CLARITY or period.bpm > fastest * (1 + RANGE_SLACK):
        return None
    # One period is too few samples to time a fast rate; the spectrum uses them all.
    return strongest_near(wave, period.bpm / 60 / GRID_HZ) * 60 * GRID_HZ, period.clarity
