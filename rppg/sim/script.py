"""What a synthetic subject does, and when."""

import math
from dataclasses import dataclass
from enum import StrEnum

from rppg.errors import InputError
from rppg.readings import Motion


class Action(StrEnum):
    """One thing to do for a while."""

    STILL = "still"
    MILD = "mild"
    STRONG = "strong"
    COVERED = "covered"
    AWAY = "away"


_MOTION = {
    Action.STILL: Motion.STATIONARY,
    Action.MILD: Motion.MILD,
    Action.STRONG: Motion.STRONG,
    Action.COVERED: Motion.ABSENT,
    Action.AWAY: Motion.ABSENT,
}

# The head goes round a circle, so it keeps moving yet stays in view, and rests where it stops.
_RADIUS_FACES = 14 / 160
# For a face 160 px wide, these are 4.5 and 18 px in 0.5 s: clear of the paper's 2 and 7.
_RADIANS_PER_S = {Action.MILD: 0.65, Action.STRONG: 2.8}
_UNEVENNESS = 0.1  # of the speed: people are not clockwork


@dataclass(frozen=True, slots=True)
class Pose:
    """The subject at one moment."""

    action: Action
    offset_faces: tuple[float, float]
    """Right and down from the first position, in face widths."""


class MotionScript:
    """Steps of (action, seconds). The last goes on for ever, unless the script is to `repeat`."""

    def __init__(self, *steps: tuple[Action | str, float], repeat: bool = False) -> None:
        if not steps or not all(name in _MOTION and span_s > 0 for name, span_s in steps):
            raise InputError(
                f"bad motion script: give (action, seconds above 0) from {', '.join(Action)}"
            )
        self._steps = [(Action(name), span_s) for name, span_s in steps]
        self._repeat = repeat
        self.duration_s = sum(span_s for _, span_s in steps)

    def pose(self, time_s: float) -> Pose:
        """What the subject is doing, and where."""
        rounds, left_s = divmod(time_s, self.duration_s) if self._repeat else (0.0, time_s)
        angle = rounds * sum(_RADIANS_PER_S.get(step, 0) * span_s for step, span_s in self._steps)
        for action, span_s in self._steps[:-1]:
            if left_s < span_s:
                break
            angle += _RADIANS_PER_S.get(action, 0) * span_s
            left_s -= span_s
        else:
            action = self._steps[-1][0]
        angle += _RADIANS_PER_S.get(action, 0) * left_s
        angle += _UNEVENNESS * math.sin(math.sqrt(2) * angle) / math.sqrt(2)
        offset = (_RADIUS_FACES * (1 - math.cos(angle)), _RADIUS_FACES * math.sin(angle))
        return Pose(action, offset)

    def status(self, time_s: float) -> Motion:
        """The true motion status, with none of a monitor's transition time."""
        return _MOTION[self.pose(time_s).action]


STILL = MotionScript(("still", 1))
PAPER_PROTOCOL = MotionScript(
    *((action, 10) for action in ("still", "mild", "still", "strong", "still", "covered"))
)
"""The minute that Lin et al. (2017) asked of their subjects."""
