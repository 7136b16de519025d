"""A person on camera, about whom everything is known."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from rppg.capture.frames import Frame
from rppg.sim.drawing import draw
from rppg.sim.effects import (
    BLOOD_RGB,
    Breathing,
    Camera,
    Drift,
    Flicker,
    Looks,
    Sway,
    natural_strength,
)
from rppg.sim.heart import Heart
from rppg.sim.render import Moment, Renderer
from rppg.sim.scene import Scene
from rppg.sim.script import STILL, MotionScript
from rppg.subjects import subject_named

_BLOOD_BGR = np.array(BLOOD_RGB[::-1]) / BLOOD_RGB[1]
# Skin dims as it moves from the lamp. This, more than displacement, is how motion buries a pulse.
_DIMMING_PER_FACE = 0.1
_RESTING_RATES = {"adult": (72, 14), "child": (98, 22), "infant": (132, 38)}  # beats, breaths


@dataclass(frozen=True, slots=True, kw_only=True)
class SyntheticSubject:
    """Films a scene with a known pulse in its skin. The same settings give the same frames."""

    heart: Heart | None = field(default_factory=lambda: Heart(72))
    """None makes a photograph."""
    looks: Looks | Scene = field(default_factory=Looks)
    """Whom to draw, or a ready picture."""
    camera: Camera = field(default_factory=Camera)
    script: MotionScript = STILL
    pulse_strength: float | None = None
    """Trough to peak, as a share of the green or grey level. None is natural for the tone."""
    breathing: Breathing | None = None
    flicker: Flicker | None = None
    sway: Sway | None = None
    drift: Drift | None = None
    seed: int = 0
    """Of the sensor noise."""

    def scene(self) -> Scene:
        """The still picture and its masks, turned as the camera sees them."""
        scene = self.looks
        if isinstance(scene, Looks):
            scene = draw(scene, self.camera.size, infrared=self.camera.infrared)
        return scene.rotated(self.camera.rotation_deg)

    def frames(self, duration_s: float | None = None) -> Iterator[Frame]:
        """Frames at the camera's rate, as fast as they are taken; endless with no duration."""
        times_s = (index / self.camera.fps for index in itertools.count())
        return self.frames_at(
            itertools.takewhile(lambda time_s: duration_s is None or time_s < duration_s, times_s)
        )

    def frames_at(self, times_s: Iterable[float]) -> Iterator[Frame]:
        """Frames at any times, for uneven rates and gaps."""
        renderer = Renderer(self.scene(), self.camera, self.seed)
        for time_s in times_s:
            yield Frame(float(time_s), renderer.render(self._moment(time_s)))

    def _strength(self) -> float:
        if self.pulse_strength is not None:
            return self.pulse_strength
        looks = self.looks if isinstance(self.looks, Looks) else Looks()
        return natural_strength(looks.tone, infrared=self.camera.infrared)

    def _moment(self, time_s: float) -> Moment:
        pose = self.script.pose(time_s)
        skin_change = np.full(3, -_DIMMING_PER_FACE * pose.offset_faces[0])
        light_change = np.zeros(3)
        if self.heart:
            absorbed = self._strength() * self.heart.wave(time_s)  # more blood, darker skin
            skin_change -= absorbed * (1.0 if self.camera.infrared else _BLOOD_BGR)
        if flicker := self.flicker:
            light_change += flicker.depth * flicker.swing(time_s) * np.array(flicker.rgb[::-1])
            skin_change += (flicker.skin_gain - 1) * light_change
        if self.drift:
            light_change += self.drift.change(time_s)
        breathing, sway = self.breathing, self.sway
        return Moment(
            pose=pose,
            skin_change=skin_change,
            light_change=light_change,
            chest_rise_px=breathing.travel_px * breathing.swing(time_s) if breathing else 0.0,
            sway_px=sway.travel_px * sway.swing(time_s) if sway else 0.0,
        )


def demo_subject(subject: str = "adult") -> SyntheticSubject:
    """Someone in good light who sits still and now and then shifts, at rates to suit their age."""
    bpm, breaths_per_min = _RESTING_RATES[subject_named(subject).name]
    return SyntheticSubject(
        heart=Heart(bpm, breaths_per_min=breaths_per_min),
        looks=Looks(tone=5),
        camera=Camera(noise=1.5),
        script=MotionScript(("still", 35), ("mild", 4), ("still", 30), ("strong", 3), repeat=True),
        pulse_strength=natural_strength(1),
        breathing=Breathing(breaths_per_min),
    )


def demo_frames(subject: str = "adult") -> Iterator[Frame]:
    """The endless scene of `rppg demo`. The caller paces it."""
    return demo_subject(subject).frames()
