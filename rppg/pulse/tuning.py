"""What the rate core may assume about a kind of sensor and its wearer."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Tuning:
    """The defaults suit a camera: a subject at rest, and a faint pulse in steady noise."""

    drift: float = 0.018
    """Usual change of the rate in a second, as a share of it."""
    surge: float = 0.06
    surge_share: float = 0.1
    """Breathing, effort and startle change the rate faster for a moment."""
    snr_knee: float = 8.0
    """Real noise has heavier tails than Gaussian noise; above this a line proves little more."""
    steering: float = 1.0
    """How much of a window's evidence may move the rate. Less where false lines last seconds."""
    first_weight: float = 1.5
    """The first window overlaps no other, so it counts for more."""
    line_snr: float = 12.0
    """At this signal-to-noise ratio, a line says as much about the exact rate as the tracker."""
    hedges: bool = False
    """Whether a split belief gives its median, which is least far off, or its likeliest rate."""
    finds_beats: bool = True
    """False when the analyser finds the beats itself, in finer samples than the core keeps."""


AT_REST = Tuning()
