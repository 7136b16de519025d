"""All that the monitor learns from pictures, short of the pulse. Importing this loads OpenCV."""

from rppg.arrays import Image
from rppg.camera.chest import ChestWatch
from rppg.camera.lighting import Lighting, is_infrared
from rppg.motion import MotionClassifier
from rppg.motion.breathing import Breathing
from rppg.readings import Motion
from rppg.skin import Outline, SkinSample, SkinTracker


class Scene:
    """The skin, the motion status, the lighting and the breathing, as of the last picture."""

    def __init__(
        self, lighting: Lighting, *, region: tuple[int, int, int, int] | None, classic: bool
    ) -> None:
        self._lighting = lighting
        self._skin = SkinTracker(region=region, classic=classic)
        self._classifier = MotionClassifier()
        self._chest = ChestWatch()
        self.motion = Motion.ABSENT

    def push(self, time_s: float, image: Image, *, keyframe: bool) -> SkinSample:
        """Take one picture."""
        sample = self._skin.push(time_s, image)
        face = sample.sighting
        if self._lighting.due(time_s):
            infrared = is_infrared(self._skin.thumbnail(image), face.cheeks_rgb if face else None)
            if self._lighting.update(time_s, infrared):
                self._chest.restart()
        where = (face.centroid_px, face.face_width_px) if face else (None, None)
        self.motion = self._classifier.push(time_s, *where).status
        if face and self.motion is Motion.STATIONARY:
            self._chest.push(time_s, image, face, keyframe=keyframe)
        else:
            self._chest.restart()
        return sample

    def breathing(self, pulse_bpm: float | None) -> Breathing:
        """Call once a second."""
        if self.motion in (Motion.MILD, Motion.STRONG):
            return Breathing(moving=True)
        return self._chest.estimate(pulse_bpm)

    def outline(self) -> Outline | None:
        """Where the subject is, for drawing."""
        return self._skin.outline()
