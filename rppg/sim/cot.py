"""A cot from above with a child asleep face down, and the other things that move in a bedroom.

Lengths are in pixels of a picture of `SIZE`. Points are complex: x + iy.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from cv2.typing import MatLike

from rppg.capture.frames import Frame
from rppg.sim.effects import Breathing, Sway, wander
from rppg.sim.render import Sensor, shifted

SIZE = (320, 240)
FPS = 10
TURN_S = 4.0
CARRY_S = 3.0
"""From the mattress to out of view, or back."""
_BED = 150 + 130j
_COLOURS_BGR = np.array([[0.7, 0.9, 1.1], [1.2, 1.0, 0.6]], np.float32)  # the room's, the child's
_Y, _X = np.mgrid[: SIZE[1], : SIZE[0]].astype(np.float32)


@dataclass(frozen=True, slots=True, kw_only=True)
class Cot:
    """Films it in infrared. There is no face and no pulse to see."""

    breathing: Breathing | None = None
    """None leaves the cot empty."""
    turns_s: tuple[float, ...] = ()
    """When the child begins to roll over, after which they look different and lie elsewhere."""
    lifted_s: tuple[float, float] = (math.inf, math.inf)
    """When they begin to be carried out of the picture, and back in."""
    lit_s: tuple[float, float] = (math.inf, math.inf)
    """From and until when the lamp is on, and the picture in colour."""
    mobile: Sway | None = None
    """A toy that swings beside the child."""
    curtain_px: float = 0.0
    """How far a draught moves the curtain along the right edge."""
    fan: Sway | None = None
    """A fan whose blades spin, and whose head goes to and fro."""
    shake: Sway | None = None
    neighbour: Breathing | None = None
    """A second person, who sleeps along the left edge."""
    noise: float = 2.0
    seed: int = 0

    def frames(self, duration_s: float) -> Iterator[Frame]:
        """At `FPS`, as fast as they are taken."""
        grey, colour = (Sensor(_X.shape + more, self.noise, self.seed) for more in ((), (3,)))
        for index in range(round(duration_s * FPS)):
            time_s = index / FPS
            light = self._room(time_s)
            child = self._lay_child(light, time_s)
            self._hang_toys(light, time_s)
            lit = self.lit_s[0] <= time_s < self.lit_s[1]
            if lit:  # what is dark to the eye may be bright in infrared
                tints = _COLOURS_BGR[0] + child[..., None] * (_COLOURS_BGR[1] - _COLOURS_BGR[0])
                light = (light + child * (230 - 1.8 * light))[..., None] * tints
            if self.shake:
                sway_px = self.shake.travel_px * self.shake.swing(time_s)
                light = shifted(light, 0.8 * sway_px, 0.6 * sway_px)
            image = (colour if lit else grey).expose(light)
            yield Frame(time_s, image if lit else np.dstack([image] * 3))

    def _room(self, time_s: float) -> MatLike:
        room = _furniture(self.seed).copy()
        if self.curtain_px:
            gust_px = self.curtain_px * wander(time_s, (1.9, 2.7, 4.3, 6.1, 11.3), self.seed)
            across = _X[:, -45:] - gust_px * _Y[:, -45:] / SIZE[1]
            room[:, -45:] = 120 + 25 * np.sin(across / 2.5 + np.sin(_Y[:, -45:] / 30))
        if self.neighbour:
            rise_px = self.neighbour.travel_px * self.neighbour.swing(time_s)
            room[:, :55] = shifted(_cloth(self.seed + 1)[:, :55], rise_px, 0)
        return room

    def _lay_child(self, light: MatLike, time_s: float) -> MatLike:
        """Paints the child, and gives their mask."""
        if self.breathing is None:
            return np.zeros_like(light)
        turns = sum(_progress(time_s, start_s, TURN_S) for start_s in self.turns_s)
        out_s, back_s = self.lifted_s
        carried = _progress(time_s, out_s, CARRY_S) - _progress(time_s, back_s, CARRY_S)
        side = math.sin(math.pi / 2 * turns) ** 2
        centre = _BED + side * (26 - 10j) + 220j * carried
        body = (_X - centre.real + 1j * (_Y - centre.imag)) * np.complex64(cmath.exp(0.5j * side))
        across, down = body.real, body.imag
        rise_px = self.breathing.travel_px * self.breathing.swing(time_s)
        risen = across - rise_px * np.exp(-(across**2 + down**2) / (2 * 24**2))
        # Rolling brings other cloth into view.
        cloth = cv2.remap(_cloth(self.seed), risen + 60 + 90 * side, down + 120, cv2.INTER_LINEAR)
        trunk = np.clip(12 * (1 - np.hypot(risen / 30, (down - 8) / 52)), 0, 1)
        head = np.clip(19 - np.hypot(across, down + 56), 0, 1)
        light += trunk * (cloth + 40 - light)
        light += head * (0.4 * cloth - light)
        return np.asarray(np.maximum(trunk, head))

    def _hang_toys(self, light: MatLike, time_s: float) -> None:
        if self.mobile:
            toy = 218 + 95j + self.mobile.travel_px * self.mobile.swing(time_s)
            _paint_star(light, toy, points=5, angle=0.0)
        if self.fan:
            hub = 95 + 28j + self.fan.travel_px * self.fan.swing(time_s)
            _paint_star(light, hub, points=3, angle=41.7 * time_s)


def _progress(time_s: float, start_s: float, duration_s: float) -> float:
    return min(max((time_s - start_s) / duration_s, 0), 1)


def _paint_star(light: MatLike, centre: complex, points: int, angle: float) -> None:
    x, y = round(centre.real), round(centre.imag)
    near = np.s_[max(y - 24, 0) : y + 24, max(x - 24, 0) : x + 24]
    across, down = _X[near] - centre.real, _Y[near] - centre.imag
    radius = 15 + 6 * np.cos(points * (np.arctan2(down, across) - angle))
    light[near] += np.clip(radius - np.hypot(across, down), 0, 1) * (225 - light[near])


@cache
def _cloth(seed: int) -> MatLike:
    white = np.random.default_rng(seed).standard_normal(_X.shape, dtype=np.float32)
    folds = cv2.GaussianBlur(white, (0, 0), 3)
    return np.asarray(120 + 14 * folds / folds.std())


@cache
def _furniture(seed: int) -> MatLike:
    """A creased sheet between two rows of bars."""
    room = 70 + 0.25 * _cloth(seed + 2)
    for rows in (np.s_[:14], np.s_[-14:]):
        room[rows] = 130 + 50 * np.tanh(3 * np.sin(_X[rows] / 3))
    return np.asarray(room, np.float32)
