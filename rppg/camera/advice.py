"""Finds, in the picture, the likeliest cause of there being no rate."""

from typing import TYPE_CHECKING

from rppg.readings import Reason

if TYPE_CHECKING:
    from rppg.skin.samples import SkinSample

DARK_PICTURE = 20
"""Mean level under which a face cannot be made out."""
DARK_SKIN_LEVEL = 45
"""Under this green level the pulse is a small part of one step of the sensor."""
CLIPPED_SHARE = 0.3
SMALL_FACE_PX = 60
"""A narrower face has too few pixels to average their noise away."""


def advice_for(reason: Reason | None, sample: "SkinSample") -> Reason | None:
    """A more helpful reason than the one given, if the picture shows one."""
    dark = sample.brightness is not None and sample.brightness < DARK_PICTURE
    if reason is Reason.NO_SUBJECT and dark:
        return Reason.TOO_DARK
    sighting = sample.sighting
    if reason is not Reason.WEAK_PULSE or sighting is None:
        return reason
    if sighting.cheeks_rgb[1] < DARK_SKIN_LEVEL:
        return Reason.TOO_DARK
    if sighting.clipped_share > CLIPPED_SHARE:
        return Reason.TOO_BRIGHT
    return Reason.TOO_FAR if sighting.face_width_px < SMALL_FACE_PX else reason
