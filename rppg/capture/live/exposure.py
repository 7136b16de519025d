"""Holding exposure and white balance still: their smallest step is many times the pulse."""

import logging
from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np

from rppg.arrays import Floats
from rppg.capture.frames import Frame
from rppg.capture.opencv import Capture

log = logging.getLogger(__name__)

_STEADY_S, _STEADY_SHARE = 1.0, 0.03
"""The automatic controls have settled once no colour moves by more than this for this long."""
_EARLIEST_S, _LATEST_S = 1.5, 8.0
"""They may pause before they start, and in flickering light they never settle."""
_CHECK_AFTER_S, _MAX_LOCK_RATIO = 0.7, 1.3
"""Some cameras report a stale value in automatic mode, and locking to it spoils the picture."""
_NEW_LIGHT_S, _NEW_LIGHT_RATIO = 3.0, 2.0
"""A lasting change of a whole stop is new lighting, which needs a new exposure."""
_DARK_LEVEL = 5.0
"""Added to levels, so that noise in a black picture is not a large ratio."""


@dataclass(frozen=True, slots=True)
class _Control:
    name: str
    mode: int
    value: int
    manual: float
    automatic: float | None
    """None where the mode that the camera reports can be trusted, and so put back."""


def _controls(backend: str) -> list[_Control]:
    exposure = ("exposure", cv2.CAP_PROP_AUTO_EXPOSURE, cv2.CAP_PROP_EXPOSURE)
    balance = ("white balance", cv2.CAP_PROP_AUTO_WB, cv2.CAP_PROP_WB_TEMPERATURE)
    if backend == "V4L2":
        return [_Control(*exposure, 1, None), _Control(*balance, 0, None)]
    return [_Control(*exposure, 0, 1), _Control(*balance, 0, 1)]


class ExposureLock:
    """Locks once the picture has settled, and again after the light changes."""

    def __init__(self, capture: Capture, name: str) -> None:
        self._capture = capture
        self._name = name
        self._controls = _controls(capture.getBackendName())
        self._changed: list[tuple[_Control, float]] = []
        self._recent: deque[tuple[float, Floats]] = deque()
        self._since_s: float | None = None
        self._locked_colour: Floats | None = None
        self._checked = False

    def update(self, frame: Frame) -> None:
        """Call with each frame, on the thread that reads the camera."""
        if not self._controls:
            return
        if self._since_s is None:
            self._since_s = frame.time_s
        colour = frame.image[::16, ::16].mean(axis=(0, 1)) + _DARK_LEVEL
        elapsed_s = frame.time_s - self._since_s
        if self._locked_colour is None:
            if self._has_settled(frame.time_s, colour, elapsed_s):
                self._lock()
                self._locked_colour, self._since_s, self._checked = colour, frame.time_s, False
            return
        ratio = max(*(colour / self._locked_colour), *(self._locked_colour / colour))
        if not self._checked:
            self._checked = elapsed_s >= _CHECK_AFTER_S
            if self._checked and ratio > _MAX_LOCK_RATIO:
                self.restore()
                self._give_up(self._controls, "locking spoils its picture")
        elif ratio < _NEW_LIGHT_RATIO:
            self._since_s = frame.time_s
        elif elapsed_s > _NEW_LIGHT_S:
            log.info("%s: the light has changed; setting the exposure again", self._name)
            self.restore()
            self._locked_colour = self._since_s = None

    def restore(self) -> None:
        """Give the camera back its automatic modes: it keeps them after the program ends."""
        while self._changed:
            control, mode = self._changed.pop()
            self._capture.set(control.mode, mode)

    def _has_settled(self, time_s: float, colour: Floats, elapsed_s: float) -> bool:
        self._recent.append((time_s, colour))
        while time_s - self._recent[0][0] > _STEADY_S:
            self._recent.popleft()
        if elapsed_s < _EARLIEST_S:
            return False
        spread = np.ptp([colour for _, colour in self._recent], axis=0) / colour
        return bool(spread.max() < _STEADY_SHARE) or elapsed_s > _LATEST_S

    def _lock(self) -> None:
        if refused := [control for control in self._controls if not self._hold(control)]:
            self._give_up(refused, "it does not allow that")
        if self._controls:
            log.info("%s: locked %s", self._name, _names(self._controls))

    def _hold(self, control: _Control) -> bool:
        capture = self._capture
        mode, value = capture.get(control.mode), capture.get(control.value)
        if control.automatic is None and mode == control.manual:
            return True  # the user's own setting
        # set() can report success and change nothing.
        if not capture.set(control.mode, control.manual):
            return False
        self._changed.append((control, mode if control.automatic is None else control.automatic))
        if capture.get(control.mode) != control.manual:
            return False
        if capture.get(control.value) != value:
            capture.set(control.value, value)
        return True

    def _give_up(self, controls: list[_Control], reason: str) -> None:
        log.warning(
            "%s: cannot lock %s (%s); keep the light and the background steady",
            *(self._name, _names(controls), reason),
        )
        self._controls = [control for control in self._controls if control not in controls]


def _names(controls: list[_Control]) -> str:
    return " and ".join(control.name for control in controls)
