"""Keeps hold of one face, and decides when it is gone."""

import math

from rppg.arrays import Image
from rppg.skin.complexion import Layout
from rppg.skin.crop import Binning, Crop
from rppg.skin.detector import Face, FaceDetector
from rppg.skin.search import MIN_FACE_PX, PROMISING_SCORE, SURE_SCORE, agree
from rppg.skin.template import SEARCH_REACH, Match, Template

REACH = 0.55 + 0.8j  # the sampled patch, and one frame's movement
MAX_SHIFT = 0.06  # face widths that fit in the margin of REACH
# Likeness to the key picture. A blink costs a few hundredths; cloth and walls score under a half.
FRESH_LIKENESS = 0.88
SAME_LIKENESS = 0.62
JUMP_DROP = 0.1  # a fall this large in one frame may be a jump that alignment could not follow
ASK_EVERY_S = 1.0  # how often the detector is asked about a face that has changed
ASK_IN_DOUBT_S = 0.25  # and about one that cannot be recognised
GRACE_S = 1.0  # a passing hand or a blurred turn is over by then
# The detector still sees a face that is half covered. So a renewed key is on probation until the
# picture has stayed like it for this long, and meanwhile the detector's "no face" overrules it.
PROBATION_S = 5.0
MAX_TWIST = 0.25  # no head rolls or nears this much in one frame
MAX_GROWTH = 1.4  # beyond this the binning no longer suits the face


class FaceLock:
    """The key picture is renewed only on the detector's word, so a blanket is never learnt.

    While the face looks like its key picture, the detector is not needed at all.
    """

    def __init__(self, detector: FaceDetector, time_s: float, image: Image, face: Face) -> None:
        self._detector = detector
        self._asked_s = self._seen_s = time_s
        self._probation_ends_s = -math.inf
        self._overruled = False
        self._likeness = 1.0
        self.pose = face.pose
        self.rekey(image, face)

    def follow(self, time_s: float, image: Image) -> None:
        """Move the pose to this frame."""
        self.crop = Crop(image, self.pose, self._binning, REACH)
        match = self._plausible(self._template.align(self.crop, self.pose))
        if self.recognised and match.likeness < max(self._likeness - JUMP_DROP, SAME_LIKENESS):
            wide = Crop(image, self.pose, self._binning, SEARCH_REACH)
            found = self._plausible(self._template.search(wide, self.pose))
            match = max(match, found, key=lambda match: match.likeness)
        self._likeness = match.likeness
        if self.recognised:
            shift = abs(self.pose.from_frame(match.pose.centre))
            self.pose, self._seen_s = match.pose, time_s
            if shift > MAX_SHIFT:
                self.crop = Crop(image, self.pose, self._binning, REACH)

    def returns(self, time_s: float, image: Image) -> bool:
        """Whether a lost face is back just as it was, as when a hand or darkness has passed."""
        if abs(time_s - self._asked_s) < ASK_IN_DOUBT_S:
            return False
        self._asked_s = time_s
        crop = Crop(image, self.pose, self._binning, REACH)
        if self._plausible(self._template.align(crop, self.pose)).likeness < FRESH_LIKENESS:
            return False
        self.follow(time_s, image)
        return True

    @property
    def recognised(self) -> bool:
        return self._likeness >= (FRESH_LIKENESS if self._overruled else SAME_LIKENESS)

    def is_lost(self, time_s: float) -> bool:
        return abs(time_s - self._seen_s) > GRACE_S

    def changed_face(self, time_s: float, image: Image) -> Face | None:
        """The detector's view of a face that has outgrown its key picture, when one is due."""
        resized = abs(math.log(self.pose.width / self._key_width_px)) > math.log(MAX_GROWTH)
        if self._likeness >= FRESH_LIKENESS and not resized:
            self._overruled = False
            return None
        on_probation = time_s < self._probation_ends_s
        if on_probation:
            self._probation_ends_s = time_s + PROBATION_S
        if abs(time_s - self._asked_s) < (ASK_EVERY_S if self.recognised else ASK_IN_DOUBT_S):
            return None
        self._asked_s = time_s
        face = self._detector.look_at(image, self.pose)
        self._overruled = on_probation and (not face or face.score < PROMISING_SCORE)
        if not face or face.score < SURE_SCORE or face.pose.width < MIN_FACE_PX:
            return None
        self._seen_s, self._probation_ends_s = time_s, time_s + PROBATION_S
        return face

    def rekey(self, image: Image, face: Face) -> None:
        """Take this frame as the key. The pose moves only if it is clearly off."""
        if not agree(self.pose, face.pose):
            self.pose = face.pose
        self.layout = Layout.of(face, self.pose)
        self._key_width_px = self.pose.width
        self._binning = Binning(min(self.pose.width, 2 * min(image.shape[:2])))
        self.crop = Crop(image, self.pose, self._binning, REACH)
        self._template = Template(self.crop, self.pose)
        self._likeness = 1.0

    def _plausible(self, match: Match) -> Match:
        twist = abs(match.pose.axis / self.pose.axis - 1)
        if twist > MAX_TWIST or not 0.5 < match.pose.width / self._key_width_px < 2:
            return Match(self.pose, 0.0)
        return match
