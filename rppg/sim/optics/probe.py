"""The probe of Zhou et al.: LEDs and a ring detector that lift from a film on the skin.

The film passes the pulse's colour and mirrors red, so red meets nothing but the gap.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import CubicSpline

from rppg.arrays import Floats
from rppg.errors import InputError
from rppg.sim.optics.batches import Effort
from rppg.sim.optics.medium import Medium, Ring, Source, check_range
from rppg.sim.optics.paths import Mask, Paths, trace_paths
from rppg.sim.optics.transport import Estimate

FILM = Medium((), mirror_below=True)
"""What red light finds below the gap."""

LED_RADIUS_CM = 0.02
"""About a real die's. From a point, each photon would cross the ring's edge at one stroke, and the
steps would pass for an artifact as large as the pulse."""

_SQUARE_DUTY = 0.1
_GAP_STEP_CM = 0.0005  # a photon that reaches the ring moves a tenth of the LED's radius or so
_MAX_GAP_STEPS = 200
_TINY = 1e-30
_MAX_GAP_CM = 1.0
# The light is a sum of exponentials of the wave, with exponents of a few tenths at most. A
# polynomial through this many heights is true to rounding.
_WAVE_NODES = 8


def _half_sine(cycles: Floats) -> Floats:
    """The probe lifts for half of each cycle. It cannot sink below its rest."""
    return np.maximum(np.sin(math.tau * cycles), 0.0)


def _square(cycles: Floats) -> Floats:
    # Rounded, so that a sample on an edge falls on the same side in every cycle.
    return (np.round(cycles % 1, 9) % 1 < _SQUARE_DUTY).astype(np.float64)


MOTIONS: dict[str, tuple[Callable[[Floats], Floats], float]] = {
    "none": (np.zeros_like, 1.0),
    "slow": (_half_sine, 1.0),
    "fast": (_half_sine, 3.0),
    "tap": (_square, 1.0),
}
"""The lift over a cycle, from 0 to 1, and cycles a second. The paper gives no rate for the tap."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Probe:
    """Its shape and its movement. The paper gives no sizes for the gap: these are assumed."""

    ring: Ring = field(default_factory=Ring)
    gap_cm: float = 0.05
    """At rest. With none, no red could reach the detector."""
    motion: str = "none"
    lift_cm: float = 0.005
    """How much further it moves from the skin."""
    film: bool = True

    def __post_init__(self) -> None:
        if self.motion not in MOTIONS:
            raise InputError(f"no motion {self.motion!r}: choose {', '.join(MOTIONS)}")
        check_range("the gap in cm", self.gap_cm, 0, _MAX_GAP_CM)
        check_range("the lift in cm", self.lift_cm, 0, _MAX_GAP_CM)

    def gaps_cm(self, times_s: Floats) -> Floats:
        """The thickness of the air at these times."""
        shape, rate_hz = MOTIONS[self.motion]
        return self.gap_cm + self.lift_cm * shape(times_s * rate_hz)


class Response:
    """The share of an LED's light on the detector, at any gap and any height of the wave.

    The photons are moved to each of a ladder of gaps and re-weighted for each of a few heights.
    Samples are interpolated between those, so their number costs next to nothing.
    """

    def __init__(self, paths: Paths, probe: Probe, swing_per_cm: Floats) -> None:
        steps = min(math.ceil(probe.lift_cm / _GAP_STEP_CM) + 3, _MAX_GAP_STEPS)
        ladder_cm = probe.gap_cm + np.linspace(0, max(probe.lift_cm, _GAP_STEP_CM), steps + 1)
        heights = chebyshev.chebpts1(_WAVE_NODES)  # the wave spans 1 about 0, so it lies among them
        dimming = np.exp(-np.outer(paths.lengths_cm @ swing_per_cm, heights))
        light = [_caught(paths, probe.ring, gap_cm) @ dimming for gap_cm in ladder_cm]
        series = chebyshev.chebfit(heights, np.transpose(light) / paths.launched, _WAVE_NODES - 1)
        self._series = CubicSpline(ladder_cm, series, axis=1)
        resting = _caught(paths, probe.ring, probe.gap_cm)
        self.at_rest = Estimate.of(resting.sum(), np.square(resting).sum(), paths.launched)

    def light(self, gaps_cm: Floats, wave: Floats) -> Floats:
        """One value for each pair of a gap within the probe's movement and a height of the wave."""
        light = chebyshev.chebval(wave, self._series(gaps_cm), tensor=False)
        return np.asarray(np.maximum(light, 0.0))


def trace_response(medium: Medium, swing_per_cm: Floats, probe: Probe, effort: Effort) -> Response:
    """Shine the probe's LED on a medium. Only photons that its movement can catch are kept."""
    ends_cm = probe.gap_cm, probe.gap_cm + max(probe.lift_cm, _GAP_STEP_CM)

    def reachable(paths: Paths) -> Mask:
        # A landing point moves along a line: farthest at an end, nearest at the line's foot.
        speeds = np.maximum(np.square(paths.slopes).sum(axis=1), _TINY)
        foot_cm = -(paths.slopes * paths.exits_cm).sum(axis=1) / speeds
        nearest_cm = paths.radii_cm(np.clip(foot_cm, *ends_cm)[:, None])
        farthest_cm = np.maximum(*map(paths.radii_cm, ends_cm))
        return (nearest_cm < probe.ring.outer_cm + LED_RADIUS_CM) & (
            farthest_cm > probe.ring.inner_cm - LED_RADIUS_CM
        )

    paths = trace_paths(medium, effort, source=Source.LED, keep=reachable)
    return Response(paths, probe, swing_per_cm)


def _caught(paths: Paths, ring: Ring, gap_cm: float) -> Floats:
    """Each weight, times the share of the LED's face from which that path would end on the ring."""
    radii_cm = np.maximum(paths.radii_cm(gap_cm), _TINY)
    shares = _overlap(radii_cm, ring.outer_cm) - _overlap(radii_cm, ring.inner_cm)
    return paths.weights * shares


def _overlap(apart_cm: Floats, radius_cm: float) -> Floats:
    """The share of a disc of the LED's size that lies in a circle, by the area of a lens."""
    small, large = sorted((radius_cm, LED_RADIUS_CM))
    shares = np.where(apart_cm < large, (small / LED_RADIUS_CM) ** 2, 0.0)
    partly = np.abs(apart_cm - large) < small
    d, area = apart_cm[partly], np.zeros(np.count_nonzero(partly))
    for own, other in ((small, large), (large, small)):
        angle = np.arccos(np.clip((d * d + own * own - other * other) / (2 * d * own), -1, 1))
        area += own * own * (angle - np.sin(2 * angle) / 2)
    shares[partly] = area / (math.pi * LED_RADIUS_CM**2)
    return shares
