"""Synthetic subjects with a known pulse. They prove logic; only recordings prove accuracy."""

from importlib import import_module
from typing import TYPE_CHECKING

from rppg.sim.beat_shapes import BEAT_SHAPES
from rppg.sim.effects import MONK_TONES_RGB, Breathing, Camera, Drift, Flicker, Looks, Sway
from rppg.sim.heart import Heart
from rppg.sim.script import PAPER_PROTOCOL, Action, MotionScript

if TYPE_CHECKING:
    from rppg.sim.subject import SyntheticSubject, demo_frames, demo_subject
else:

    def __getattr__(name):
        # Only pictures need OpenCV, so it loads when they are asked for.
        if name in __all__:
            return getattr(import_module("rppg.sim.subject"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "BEAT_SHAPES",
    "MONK_TONES_RGB",
    "PAPER_PROTOCOL",
    "Action",
    "Breathing",
    "Camera",
    "Drift",
    "Flicker",
    "Heart",
    "Looks",
    "MotionScript",
    "Sway",
    "SyntheticSubject",
    "demo_frames",
    "demo_subject",
]
