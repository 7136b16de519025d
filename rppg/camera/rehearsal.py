"""Runs the whole pipeline once, so that a live source need not wait for it to be compiled."""

from rppg.camera.monitor import Monitor
from rppg.jit import compiled, is_kept

_DURATION_S = 8.5
"""The first window of breathing is then full, which is the last of the code to be needed."""


@compiled
def _mark() -> None:
    """Compiled last, so its place in the cache stands for all the rest."""


def rehearse_once() -> None:
    """Does nothing, except for the first time after installing."""
    if not is_kept(_mark):
        rehearse()
        _mark()


def rehearse() -> None:
    from rppg.sim import Breathing, Camera, Heart, SyntheticSubject

    drawn = SyntheticSubject(
        heart=Heart(90),
        camera=Camera(size=(160, 120), fps=8, noise=0.5),
        pulse_strength=0.02,
        breathing=Breathing(40),
    )
    monitor = Monitor()
    for frame in drawn.frames(_DURATION_S):
        monitor.push(frame.time_s, frame.image)
