"""Brings a still scene to life: blood, breath, movement, light, then the sensor."""

from dataclasses import dataclass

import cv2
import numpy as np
from cv2.typing import MatLike

from rppg.arrays import Floats, Image
from rppg.sim.effects import Camera
from rppg.sim.scene import Scene, bounds
from rppg.sim.script import Action, Pose

_GREY_BGR = np.array([0.114, 0.587, 0.299])
_TRAVEL_FACES = 0.2  # no script takes the figure further than this


@dataclass(frozen=True, slots=True, kw_only=True)
class Moment:
    """How one frame differs from the still scene. Changes are (blue, green, red) shares."""

    pose: Pose
    skin_change: Floats
    light_change: Floats
    chest_rise_px: float
    sway_px: float


class Sensor:
    """Adds noise and rounds to 8 bits."""

    def __init__(self, shape: tuple[int, ...], noise: float, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._size = int(np.prod(shape))
        self._bank = noise * self._random.standard_normal(2 * self._size, dtype=np.float32)

    def expose(self, light: MatLike) -> Image:
        """One frame. Fresh noise would cost more than all the rest, so it is cut from a bank."""
        # The cut starts anywhere: a cycle of cuts would put false lines in the spectrum.
        start = self._random.integers(self._size)
        noise = self._bank[start : start + self._size].reshape(light.shape)
        return np.asarray(cv2.add(light, noise, dtype=cv2.CV_8U), dtype=np.uint8)


class Renderer:
    """Works in floating point, since a pulse is smaller than one level. Redraws only what moves."""

    def __init__(self, scene: Scene, camera: Camera, seed: int) -> None:
        self._scene = scene
        self._camera = camera
        self._still = self._as_seen(scene.picture)
        self._room, self._blanketed = self._as_seen(scene.room), self._as_seen(scene.blanketed())
        self._covered = self._blanketed.copy()
        self._live = self._still.copy()
        self._moved = self._room.copy()
        self._skin_box, self._chest_box = bounds(scene.skin), bounds(scene.chest)
        self._figure_box = bounds(scene.figure, round(_TRAVEL_FACES * scene.face_width_px))
        self._off_figure = (scene.figure[self._figure_box] < 0.01).astype(np.uint8)
        skin = scene.skin[self._skin_box]
        self._skin_light = self._still[self._skin_box] * (
            skin if camera.infrared else skin[..., None]
        )
        self._chest_grid = np.mgrid[self._chest_box][::-1].astype(np.float32)
        self._chest_pull = np.multiply.outer(np.array(scene.up, "f4"), scene.chest[self._chest_box])
        self._sensor = Sensor(self._still.shape, camera.noise, seed)

    def render(self, moment: Moment) -> Image:
        """A new BGR picture."""
        if moment.pose.action is Action.AWAY:
            light = self._room
        elif moment.pose.action is Action.COVERED:
            light = self._covered
            light[self._chest_box] = self._chest(self._blanketed, moment.chest_rise_px)
        else:
            light = self._move(self._animate(moment), moment.pose)
        if moment.sway_px:
            light = shifted(light, 0.8 * moment.sway_px, 0.6 * moment.sway_px)
        if moment.light_change.any():
            light = self._tinted(light, 1 + moment.light_change)
        image = self._sensor.expose(light)
        if self._camera.infrared:
            return np.asarray(cv2.cvtColor(image, cv2.COLOR_GRAY2BGR), dtype=np.uint8)
        return image

    def _as_seen(self, picture: MatLike) -> MatLike:
        seen = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY) if self._camera.infrared else picture
        return seen * np.float32(self._camera.exposure)

    def _tinted(self, light: MatLike, gains_bgr: Floats) -> MatLike:
        if self._camera.infrared:
            return light * np.float32(gains_bgr @ _GREY_BGR)
        return cv2.transform(light, np.diag(gains_bgr))

    def _animate(self, moment: Moment) -> MatLike:
        self._live[self._skin_box] = self._still[self._skin_box]
        self._live[self._chest_box] = self._chest(self._still, moment.chest_rise_px)
        face = self._live[self._skin_box]
        cv2.add(face, self._tinted(self._skin_light, moment.skin_change), dst=face)
        return self._live

    def _chest(self, picture: MatLike, rise_px: float) -> MatLike:
        if not rise_px:
            return picture[self._chest_box]
        across, down = self._chest_grid - np.float32(rise_px) * self._chest_pull
        return cv2.remap(picture, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def _move(self, light: MatLike, pose: Pose) -> MatLike:
        right_px, down_px = (self._scene.face_width_px * part for part in pose.offset_faces)
        if not (right_px or down_px):
            return light
        box = self._figure_box
        moved = shifted(light[box], right_px, down_px, into=self._moved[box])
        if self._off_figure.any():
            uncovered = shifted(self._off_figure, round(right_px), round(down_px))
            cv2.copyTo(self._room[box], uncovered, moved)
        return self._moved


def shifted(
    layer: MatLike, right_px: float, down_px: float, into: MatLike | None = None
) -> MatLike:
    shift = np.array([[1.0, 0.0, right_px], [0.0, 1.0, down_px]])
    size = (layer.shape[1], layer.shape[0])
    return cv2.warpAffine(layer, shift, size, into, borderMode=cv2.BORDER_REPLICATE)
