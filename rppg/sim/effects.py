"""The settings of a simulation, in groups. Standard library only."""

import math
import random
from dataclasses import dataclass

from rppg.errors import InputError

Rgb = tuple[float, float, float]

MONK_TONES_RGB: tuple[Rgb, ...] = (
    (246, 237, 228),
    (243, 231, 219),
    (247, 234, 208),
    (234, 218, 186),
    (215, 189, 150),
    (160, 126, 86),
    (130, 92, 67),
    (96, 65, 52),
    (58, 49, 42),
    (41, 36, 32),
)
"""The Monk Skin Tone Scale (Ellis Monk and Google, CC BY 4.0), tones 1 to 10."""

BLOOD_RGB: Rgb = (0.33, 0.77, 0.53)
"""How strongly each channel pulses, relative to its level."""

# From the skin model, not from measurement, and proportional to its assumed swing of 1.5 % in the
# blood. Per cent at 540 and 850 nm for each tone: the camera rows of
#     rppg optics sweep --over tone --wavelengths 540,850 --photons 1e6
_GREEN_PERCENT = (0.321, 0.305, 0.277, 0.232, 0.181, 0.140, 0.0980, 0.0669, 0.0402, 0.0211)
_INFRARED_PERCENT = (0.0294, 0.0289, 0.0282, 0.0268, 0.0251, 0.0238, 0.0223, 0.0211, 0.0198, 0.0184)
_DRIFT_PERIODS_S = (4.3, 7.1, 11.9, 19.7, 33.1, 53.9)  # all slower than a pulse; no common period
_DEPTH_PERIODS_S, _DEPTH_SPREAD = (5.3, 8.9, 14.3, 47.0), 0.22
_RATE_PERIODS_S, _AHEAD_S = (9.7, 17.9, 41.0), 0.18  # the rate then spreads by about 8 %
_SIGH_EVERY_S, _SIGH_DEPTH = 90, 2.5
_FADE_S = 0.6


@dataclass(frozen=True, slots=True, kw_only=True)
class Looks:
    """The drawn person and their room."""

    tone: int = 4
    """On the Monk scale: 1 is the lightest, 10 the darkest."""
    glasses: bool = False
    beard: bool = False
    wall_rgb: Rgb = (150, 172, 186)

    def __post_init__(self) -> None:
        if self.tone not in range(1, len(MONK_TONES_RGB) + 1):
            raise InputError(f"there is no Monk tone {self.tone}: choose 1 to 10")


@dataclass(frozen=True, slots=True, kw_only=True)
class Camera:
    """How the scene is filmed."""

    size: tuple[int, int] = (640, 480)
    """Width and height of a drawn scene, before rotation. The face is a third of the short side."""
    fps: float = 30.0
    noise: float = 2.0
    """Standard deviation of the sensor noise, in levels."""
    exposure: float = 1.0
    """Multiplies every level."""
    rotation_deg: float = 0.0
    """Anticlockwise."""
    infrared: bool = False
    """A grey picture from a sensor with one channel."""

    def __post_init__(self) -> None:
        if not (min(self.size) >= 32 and self.fps > 0 and self.noise >= 0 and self.exposure >= 0):
            raise InputError(
                "impossible camera: give sides of 32 px or more, fps above 0, "
                "and noise and exposure of 0 or more"
            )


@dataclass(frozen=True, slots=True)
class Rhythm:
    """Something that goes to and fro at a dead-steady rate."""

    per_min: float

    def swing(self, time_s: float) -> float:
        """From -0.5 to 0.5."""
        return 0.5 * math.sin(math.tau * self.per_min / 60 * time_s)


@dataclass(frozen=True, slots=True, kw_only=True)
class Flicker(Rhythm):
    """A lamp that flickers over the whole scene, at the rate the camera sees after aliasing."""

    depth: float = 0.01
    """Trough to peak, as a share of the level."""
    rgb: Rgb = (1.0, 1.0, 1.0)
    """Multiplies the depth in each channel."""
    skin_gain: float = 1.0
    """Multiplies the depth on the skin: above 1 for a screen or lamp that is near the face."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Sway(Rhythm):
    """The whole picture rocks, as on a loose mount."""

    travel_px: float = 1.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Breathing(Rhythm):
    """The chest rises and falls."""

    travel_px: float = 1.5
    uneven: bool = False
    """As in sleep: rate and depth wander, and every minute or two a sigh is followed by a harmless
    pause of 3 to 10 s."""
    pauses: tuple[tuple[float, float], ...] = ()
    """From and until which second there is no breath at all."""
    seed: int = 0

    def swing(self, time_s: float) -> float:
        """From -0.5 to 0.5 for a breath of the usual depth."""
        depth = math.prod(1 - _during(time_s, *pause) for pause in self.pauses)
        if not self.uneven:
            return depth * Rhythm.swing(self, time_s)
        sigh_s, pause_s = self._sigh_near(time_s)
        breath_s = 60 / self.per_min
        depth *= 1 + _DEPTH_SPREAD * wander(time_s, _DEPTH_PERIODS_S, self.seed)
        depth *= 1 + (_SIGH_DEPTH - 1) * _during(time_s, sigh_s - breath_s, sigh_s)
        depth *= 1 - _during(time_s, sigh_s, sigh_s + pause_s)
        angle = math.tau * self._breaths(time_s)
        return depth * (0.47 * math.sin(angle) + 0.1 * math.cos(2 * angle))  # rests when empty

    def mean_per_min(self, start_s: float, end_s: float) -> float:
        """The true rate over a span with no pause in it."""
        return 60 * (self._breaths(end_s) - self._breaths(start_s)) / (end_s - start_s)

    def _breaths(self, time_s: float) -> float:
        ahead_s = _AHEAD_S * wander(time_s, _RATE_PERIODS_S, self.seed) if self.uneven else 0
        return self.per_min / 60 * (time_s + ahead_s)

    def _sigh_near(self, time_s: float) -> tuple[float, float]:
        """When the sigh of this stretch ends, and how long the pause after it is."""
        stretch = int(time_s // _SIGH_EVERY_S)
        chance = random.Random(f"{self.seed} {stretch}")
        return (stretch + chance.uniform(0.35, 0.85)) * _SIGH_EVERY_S, chance.uniform(3, 10)


@dataclass(frozen=True, slots=True, kw_only=True)
class Drift:
    """Light that wanders slowly, as under clouds or while an exposure or a strap settles."""

    depth: float = 0.01
    """Standard deviation, as a share of the level."""
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.depth <= 0.25:
            raise InputError(f"the drift's depth is {self.depth}: give a share from 0 to 0.25")

    def change(self, time_s: float) -> float:
        """As a share of the level. The slower a swing, the wider, as in a random walk."""
        swings = (
            period_s * math.sin(math.tau * time_s / period_s + (self.seed + 1) * period_s)
            for period_s in _DRIFT_PERIODS_S
        )
        return self.depth * math.sqrt(2) * sum(swings) / math.hypot(*_DRIFT_PERIODS_S)


def wander(time_s: float, periods_s: tuple[float, ...], seed: int) -> float:
    """Swings of these periods, added up to a standard deviation of 1."""
    swings = (math.sin(math.tau * time_s / each + (seed + 1) * each**2) for each in periods_s)
    return sum(swings) * math.sqrt(2 / len(periods_s))


def _during(time_s: float, start_s: float, end_s: float) -> float:
    """1 within a span and 0 outside it, with soft ends."""
    return min(max(min(time_s - start_s, end_s - time_s) / _FADE_S + 0.5, 0), 1)


def natural_strength(tone: int, *, infrared: bool = False) -> float:
    """The pulse from trough to peak, as a share of the green or the infrared level."""
    return (_INFRARED_PERCENT if infrared else _GREEN_PERCENT)[tone - 1] / 100
