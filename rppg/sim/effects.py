"""The settings of a simulation, in groups. Standard library only."""

import math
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


def natural_strength(tone: int, *, infrared: bool = False) -> float:
    """The pulse from trough to peak, as a share of the green or the infrared level."""
    return (_INFRARED_PERCENT if infrared else _GREEN_PERCENT)[tone - 1] / 100
