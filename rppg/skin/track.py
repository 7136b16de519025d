"""One unbroken run of measurements of one face."""

import math

import numpy as np

from rppg.arrays import Floats, Image
from rppg.skin.complexion import OVAL_RADII, PATCH, PATCH_POINTS, oval
from rppg.skin.detector import Face
from rppg.skin.geometry import Box, Pixels
from rppg.skin.lock import FaceLock
from rppg.skin.sampler import GRID, SkinSampler
from rppg.skin.samples import Outline, Sighting
from rppg.skin.splice import Splice
from rppg.skin.surround import PATCHES, Surround

CELLS = GRID * GRID
CLIPPING_EVERY_S = 0.25  # it only serves advice
REVIEW_EVERY_S = 1.0
# The mask is replaced only when this share of it is wrong at several reviews in a row. A mask
# renewed by the clock would put a rhythm of its own into the colours.
STALE_SHARE = 0.3
STALE_REVIEWS = 3
OUTGROWN_RATIO = 2.0  # or at once for this much more skin, as when the exposure has settled
BLACK_LEVEL = 1.0  # keeps the ratio of two black cells finite

_CORNERS = PATCH_POINTS[[0, 0, -1, -1], [0, -1, 0, -1]].tolist()
_ALL_VISIBLE = np.ones(PATCH_POINTS.shape, np.float32)


class Track:
    """Measures a locked face, and hides every change of mask, pose or patches from the signal."""

    def __init__(self, number: int, area: Box, time_s: float, image: Image, lock: FaceLock) -> None:
        self.lock = lock
        self._number = number
        self._area = area
        self._time_s = self._reviewed_s = time_s
        self._stale_reviews = 0
        self._clipped_s, self._clipped_share = -math.inf, 0.0
        self._patch: Pixels = lock.crop.colour(lock.pose, PATCH)
        self._sampler = self._new_sampler()
        self._surround = Surround(image, lock.pose, self._sampler.complexion)
        self._log_gains = Splice((CELLS + 1 + PATCHES, 3))
        self._shift = Splice((2,))

    def measure(self, time_s: float, image: Image) -> Sighting:
        elapsed_s, self._time_s = max(time_s - self._time_s, 0.0), time_s
        self._log_gains.fade(elapsed_s)
        self._shift.fade(elapsed_s)
        self.lock.follow(time_s, image)
        self._patch = self.lock.crop.colour(self.lock.pose, PATCH)
        colours, centroid = self._colours(image), self._centroid()
        face = self.lock.changed_face(time_s, image)
        followed = self.lock.recognised
        if self._renew(image, face):
            old_colours, old_centroid = colours, centroid
            colours, centroid = self._colours(image), self._centroid()
            floored = np.maximum([old_colours, colours], BLACK_LEVEL)
            self._log_gains.join(np.log(floored[0] / floored[1]))
            if followed:  # otherwise the step is movement that alignment missed
                step = old_centroid - centroid
                self._shift.join(np.array([step.real, step.imag]))
        if self._log_gains.joined:
            colours *= np.exp(self._log_gains.offset)
        if self._shift.joined:
            centroid += complex(*self._shift.offset.tolist())
        if abs(time_s - self._clipped_s) >= CLIPPING_EVERY_S:
            self._clipped_s, self._clipped_share = time_s, self._sampler.clipped_share(self._patch)
        return Sighting(
            track=self._number,
            centroid_px=(centroid.real, centroid.imag),
            face_width_px=self.lock.pose.width,
            down_px=(-self.lock.pose.axis.imag, self.lock.pose.axis.real),
            skin_share=self._sampler.skin_share,
            cheeks_rgb=colours[CELLS],
            cells_rgb=colours[:CELLS],
            cell_skin_px=self._sampler.cell_areas * self.lock.pose.width**2,
            surround_rgb=colours[CELLS + 1 :],
            clipped_share=self._clipped_share,
        )

    def share_of_area(self, thumbnail: Image) -> float:
        """The share of the watched area that has the complexion: at least that of the face."""
        face_px = math.pi * OVAL_RADII.real * OVAL_RADII.imag * self.lock.pose.width**2
        alike = self._sampler.complexion.likeness(thumbnail.astype(np.float32)) > 0
        return min(max(float(alike.mean()), face_px / (self._area.width * self._area.height)), 1.0)

    def outline(self, *, cheeks: bool) -> Outline:
        pose = self.lock.pose
        sampled = self._sampler.cheek_corners() if cheeks else self._sampler.cell_corners()
        centroid = self._centroid()
        return Outline(
            pose.polygon(oval()), tuple(map(pose.polygon, sampled)), (centroid.real, centroid.imag)
        )

    def _colours(self, image: Image) -> Floats:
        return np.concatenate([self._sampler.colours(self._patch), self._surround.colours(image)])

    def _centroid(self) -> complex:
        return self.lock.pose.to_frame(self._sampler.centroid)

    def _new_sampler(self) -> SkinSampler:
        pose = self.lock.pose
        if all(self._area.holds(pose.to_frame(corner)) for corner in _CORNERS):
            return SkinSampler(self._patch, self.lock.layout, _ALL_VISIBLE)
        visible = self._area.holds_each(pose.all_to_frame(PATCH_POINTS))
        return SkinSampler(self._patch, self.lock.layout, visible.astype(np.float32))

    def _renew(self, image: Image, face: Face | None) -> bool:
        """Replace whatever no longer fits, and say whether anything was."""
        sampler, surround = self._sampler, self._surround
        if face:
            self.lock.rekey(image, face)
            self._patch = self.lock.crop.colour(self.lock.pose, PATCH)
            self._sampler, self._stale_reviews = self._new_sampler(), 0
        elif self.lock.recognised and abs(self._time_s - self._reviewed_s) >= REVIEW_EVERY_S:
            self._review_mask()
        if sampler is not self._sampler or not surround.suits(self.lock.pose):
            self._surround = Surround(image, self.lock.pose, self._sampler.complexion)
        return surround is not self._surround

    def _review_mask(self) -> None:
        self._reviewed_s = self._time_s
        fresh = self._new_sampler()
        wrong_share = fresh.difference(self._sampler)
        self._stale_reviews = self._stale_reviews + 1 if wrong_share > STALE_SHARE else 0
        outgrown = fresh.cell_areas.sum() > OUTGROWN_RATIO * self._sampler.cell_areas.sum()
        if outgrown or self._stale_reviews >= STALE_REVIEWS:
            self._sampler, self._stale_reviews = fresh, 0
