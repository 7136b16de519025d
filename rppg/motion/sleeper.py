"""Stays on one located body: through pauses and turns, until it leaves."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rppg.motion.blocks import BORDER, NOWHERE, grown, joined
from rppg.motion.body import Blocks
from rppg.motion.breathing import ABOVE_NOISE, FEWEST_BLOCKS, Rhythm, out_of_step, rhythms
from rppg.motion.field import MotionField
from rppg.motion.flow import BLOCKS, Grey
from rppg.motion.likeness import Likeness
from rppg.motion.locating import CLOCKWORK, STEADY_S, WILD_PX, Streak
from rppg.readings import Motion

SHALLOWEST = 0.3
"""Movement under this share of the usual depth is no breath."""
SHALLOWEST_AFTER_MOVING = 0.15
"""A new position may show much less of the same breathing."""
CLEAR_SHARE = 0.4
"""With more noise than this share of the usual depth, a block could miss a shallow breath."""
SHORTEST_LOOK_S = 3
KNOWN_AFTER_S = 6
"""Breathing must have been seen this long before its end can be told from a poor view."""
FORGOTTEN_AFTER_S = 20
"""Until then, a rhythm that stays away this long was a mistake."""
USUAL_OVER_S = 60
MOVE_PX, MOVE_DEPTHS = 4.0, 12.0
"""The body moves if a third of the chest goes this far in a second: further than in a sigh."""
MOVED_SHARE = 1 / 3
STRONG_PX = 14.0
"""A second. The paper's 7 px in half a second, for a face a quarter as wide as the picture."""
FOREIGN_SHARE = 0.3
"""A block that moves out of step with the breathing for this share of the time is not the body."""
REFOUND_WITHIN_S = 25
"""After this, movement that has shown no rhythm since a turn may well be something else's."""
SAME_BODY = 0.5
"""The likeness of a body that has only shifted."""
BARE_SHARE = 0.5
"""With less of its contrast than this left, the place where a body lay is bare."""


@dataclass(frozen=True, slots=True)
class Body:
    """What one second's look at the body found."""

    per_min: float | None = None
    moving: bool | None = None
    """False only if breathing was seen, its place is in clear view, and nothing moves there."""
    motion: Motion = Motion.STATIONARY
    confused: bool = False
    """Other movement hides whether the body moves."""


class Sleeper:
    """Begins with a rhythm that was taken for breathing. Call `look` once a second."""

    def __init__(self, field: MotionField, rhythm: Rhythm, picture: Grey, patience_s: int) -> None:
        """A body that seems to have been taken away counts as there for `patience_s` more."""
        self.field = field
        self._patience_s = patience_s
        self._streak = Streak()
        for _ in range(STEADY_S):
            self._streak.count(rhythm)
        self._pictures = deque([picture], maxlen=3)
        self._strays = np.zeros(len(NOWHERE))
        self._depth, self._core, self._per_min = rhythm.depth, rhythm.core, rhythm.per_min
        self._seen_s = self._unseen_s = self._moving_s = self._still_s = 0
        self._unsettled_s = 0
        # Where the chest may be since the body last moved; None once it has been found again.
        self._zone: Blocks | None = None
        self._before: Likeness | None = None
        self._reached_edge = self._taken = False
        self._last = Body()

    @property
    def gone(self) -> bool:
        """Whether they have left, or were never there."""
        if self._seen_s < KNOWN_AFTER_S and self._unseen_s > FORGOTTEN_AFTER_S:
            return True
        return self._taken and self._still_s >= self._patience_s

    @property
    def foreign(self) -> Blocks:
        """Where something else keeps moving."""
        return np.asarray(self._strays > FOREIGN_SHARE)

    @property
    def distracted(self) -> bool:
        """Whether that is so anywhere, or the camera shakes enough to matter."""
        shakes = ABOVE_NOISE * self.field.shake_left > SHALLOWEST * self._depth
        return shakes or (self._seen_s >= KNOWN_AFTER_S and self.foreign.sum() >= 2 * FEWEST_BLOCKS)

    @property
    def at_rest(self) -> bool:
        """Whether they have not moved since their breathing was last seen."""
        return self._zone is None

    def relight(self) -> None:
        """The whole picture has just changed with the light, and nobody came or went."""
        if self._moving_s <= STEADY_S:
            self._before, self._reached_edge, self._taken = None, False, False
            self._zone = None if self._zone is None else grown(self._core)

    def look(
        self, picture: Grey, head: Blocks, allowed: Callable[[Rhythm], bool], *, stirs: bool
    ) -> Body:
        """`head` is left out of the breathing. `stirs` says that the face is seen to move."""
        self._unseen_s += 1
        travel = self.field.travel
        moved = (travel > self._move_px) & ~self.foreign
        if stirs or moved[self._core].mean() >= MOVED_SHARE or self._goes_on(moved):
            self._last = self._move(moved, float(np.median(travel[moved])) if moved.any() else 0.0)
            if not self._patience_s:
                self._review(picture)
            return self._last
        if self._moving_s:
            self._moving_s = 0
            self._review(picture)
        self._unsettled_s += 1
        self._pictures.append(picture)
        self._last = self._rest(head, allowed)
        self._still_s = 0 if self._last.moving else self._still_s + 1
        return self._last

    @property
    def _move_px(self) -> float:
        return max(MOVE_PX, MOVE_DEPTHS * self._depth)

    @property
    def _limit(self) -> float:
        return self._depth * (SHALLOWEST if self._zone is None else SHALLOWEST_AFTER_MOVING)

    def _goes_on(self, moved: Blocks) -> bool:
        """Whether a body that has left its old place is still moving, next to it."""
        if not self._moving_s or self._zone is None or self._moving_s > REFOUND_WITHIN_S:
            return False
        return bool((moved & self._zone).sum() >= max(FEWEST_BLOCKS, self._core.sum() / 2))

    def _move(self, moved: Blocks, speed_px: float) -> Body:
        if self._zone is None:
            self._zone = grown(self._core)
        if self._before is None:
            size, middle = self.field.size, self.field.centres[self._core].mean()
            area = self._core.mean() * size.real * size.imag
            self._before = Likeness(self._pictures[0], size, middle, 1.2 * np.sqrt(area))
        swept = joined(moved, self._zone)
        self._zone = self._zone | swept
        self._reached_edge |= bool((swept & BORDER).any())
        self._moving_s, self._unsettled_s, self._still_s = self._moving_s + 1, 0, 0
        self._streak.count(None)
        if self._moving_s == 1:  # a single jolt may be the light, and must not end an alarm
            return Body(moving=self._last.moving)
        return Body(moving=True, motion=Motion.STRONG if speed_px > STRONG_PX else Motion.MILD)

    def _review(self, picture: Grey) -> None:
        """A body can only leave by the edge, or leave its place bare. Else it has turned over."""
        if self._before is None:
            return
        size = self.field.size
        alike, place = self._before.find(picture, reach=abs(size) / 8)
        if alike >= SAME_BODY:
            blocks = abs(place - self._before.centre) / (min(size.real, size.imag) / BLOCKS)
            self._zone, self._taken = grown(self._core, 1 + round(blocks)), False
        else:
            self._taken = self._reached_edge or self._before.detail_left(picture) < BARE_SHARE

    def _rest(self, head: Blocks, allowed: Callable[[Rhythm], bool]) -> Body:
        if self._zone is None:
            among = grown(self._core) & ~head
        else:
            among = self._zone & ~head & ~self.foreign
        found = rhythms(self.field, among, max(WILD_PX, self._move_px))
        rhythm = next((each for each in found if allowed(each) and self._is_theirs(each)), None)
        if rhythm and not self._goes_until_now(rhythm):
            rhythm = None
        if self._streak.count(rhythm) >= STEADY_S and rhythm:
            self._learn(rhythm)
            return Body(rhythm.per_min, moving=True)
        if self._seen_s < KNOWN_AFTER_S:
            return Body()
        return self._without_rate(among)

    def _is_theirs(self, rhythm: Rhythm) -> bool:
        """On the chest as it was; or anywhere that the body has been since, if it is alive."""
        shared = (rhythm.core & self._core).sum()
        if shared >= min(rhythm.core.sum(), self._core.sum()) / 2:
            return bool(shared >= self._core.sum() / 3 or rhythm.unevenness > CLOCKWORK)
        return self._zone is not None and rhythm.unevenness > CLOCKWORK

    def _goes_until_now(self, rhythm: Rhythm) -> bool:
        now = np.median(self.field.swing(_look_s(rhythm.per_min))[0][rhythm.core])
        usual = rhythm.depth if self._zone is not None else min(rhythm.depth, 2 * self._depth)
        return bool(now > max(SHALLOWEST * usual, self._limit))

    def _learn(self, rhythm: Rhythm) -> None:
        self._seen_s, self._unseen_s = self._seen_s + 1, 0
        # Slowly, so that neither a sigh nor the last breaths before a pause become the norm.
        share = 1 / min(self._seen_s, USUAL_OVER_S)
        depth = float(np.median(self.field.swing(_look_s(rhythm.per_min))[0][rhythm.core]))
        self._depth *= (depth / self._depth) ** (share if self._zone is None else 1)
        strays = out_of_step(self.field, rhythm) > SHALLOWEST_AFTER_MOVING * self._depth
        self._strays += share * (strays - self._strays)
        self._strays[rhythm.core] = 0
        self._core, self._per_min = rhythm.core, rhythm.per_min
        self._zone, self._before, self._reached_edge, self._taken = None, None, False, False

    def _without_rate(self, among: Blocks) -> Body:
        """Whether the chest moves at all."""
        field, look_s = self.field, _look_s(self._per_min)
        if self._zone is not None and self._unsettled_s <= look_s:
            return Body(moving=self._last.moving)  # the movement itself is still in the window
        swing, noise = field.swing(look_s)
        chest = self._core if self._zone is None else among
        # Where breathing of the usual depth would stand out.
        clear = (
            chest & field.seeing & (np.maximum(noise, field.shake_left) < CLEAR_SHARE * self._depth)
        )
        moves = chest & (
            swing > np.maximum(noise, max(self._limit, ABOVE_NOISE * field.shake_left))
        )
        if self._zone is None:
            enough = self._core.sum() / 2  # so that a toy over one corner does not count
        else:
            enough = max(FEWEST_BLOCKS, self._core.sum() / 3)
            moves &= swing > ABOVE_NOISE * noise  # among so many blocks, some seem to by chance
        if moves.sum() >= enough:
            overdue = self._zone is not None and self._unsettled_s > REFOUND_WITHIN_S
            return Body(confused=True) if overdue else Body(moving=True)
        if clear.sum() < enough:
            hidden = (
                field.shake_left >= CLEAR_SHARE * self._depth
                or self.foreign[self._core].mean() > 0.5
            )
            return Body(confused=bool(hidden))
        return Body(moving=None if self._taken else False)


def _look_s(per_min: float) -> float:
    """Long enough to hold a breath."""
    return max(60 / per_min, SHORTEST_LOOK_S)
