"""Checks of what is in the picture, by the monitor's own thresholds."""

from collections.abc import Mapping
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from rppg.arrays import Image
from rppg.camera import advice
from rppg.camera.lighting import is_infrared
from rppg.doctor.camera import NO_PICTURES
from rppg.doctor.findings import Finding, Verdict
from rppg.doctor.plan import Plan
from rppg.doctor.watching import LONGEST_S, SLEEPER_S, Observation
from rppg.readings import Reason

if TYPE_CHECKING:
    from rppg.skin.samples import Sighting

BRIGHT_PICTURE = 255 - advice.DARK_PICTURE
SEEN_SHARE = 0.8
"""A face that is lost more often leaves holes in every window."""

_NO_FACE = Finding(Verdict.SKIPPED, "there is no face to judge by")
_ADD_LIGHT = "light the face from the front, with no window behind it"
_LESS_LIGHT = "leave direct sun, turn the lamp away, or lower the exposure"
_STEADY_LAMP = "use daylight or another lamp, undimmed, and keep changing screens off the face"
_KEEP_STILL = "keep still, stop talking, and stand the camera on something firm"
_CLEARER_PULSE = "add steady light, turn off filters, compress less, or try --duration 60"
_FOR_PULSE = "for a pulse too, place the camera where it sees the face"
_ONLY_THE_BED = "stop mobiles, fans and curtains, fix the camera, or give the bed alone as --region"
_CLEARER_CHEST = "try with the child asleep in view, come closer, or raise the bit rate"


def check_light(seen: Observation, plan: Plan) -> Finding:
    if not seen.samples:
        return NO_PICTURES
    if faces := _faces(seen):
        level = median(float(face.cheeks_rgb[1]) for face in faces)
        clipped = median(face.clipped_share for face in faces)
        values = {"skin_level": round(level, 1), "overexposed_share": round(clipped, 2)}
        if level < advice.DARK_SKIN_LEVEL:
            detail = f"the skin is at level {level:.0f}, under {advice.DARK_SKIN_LEVEL} of 255"
            return _obstacle(seen, plan, detail, _ADD_LIGHT, values)
        if clipped > advice.CLIPPED_SHARE:
            detail = f"{clipped:.0%} of the skin is overexposed"
            return _obstacle(seen, plan, detail, _LESS_LIGHT, values)
        return Finding(Verdict.OK, f"the skin is at level {level:.0f} of 255", values=values)
    level = median(s.brightness for s in seen.samples if s.brightness is not None)
    detail, values = f"the picture is at level {level:.0f} of 255", {"level": round(level, 1)}
    if level < advice.DARK_PICTURE:
        return Finding(Verdict.FAIL, detail, "uncover the lens, and add light", values)
    if level > BRIGHT_PICTURE:
        return Finding(Verdict.FAIL, detail, _LESS_LIGHT, values)
    return Finding(Verdict.OK, detail, values=values)


def check_mode(seen: Observation, plan: Plan) -> Finding:
    if not seen.samples or seen.picture is None:
        return NO_PICTURES
    face = seen.samples[-1].sighting
    infrared = is_infrared(_thumbnail(seen.picture, plan), face.cheeks_rgb if face else None)
    if infrared is None:
        return Finding(Verdict.SKIPPED, "too little of the picture is well lit to tell")
    detail = "an infrared or grey picture" if infrared else "a colour picture"
    if plan.mode == ("day" if infrared else "night"):
        return Finding(Verdict.WARN, f"{detail} in {plan.mode} mode", "use --mode auto")
    if infrared:
        return Finding(Verdict.OK, f"{detail}, so night mode; the pulse is fainter than by day")
    return Finding(Verdict.OK, detail)


def check_face(seen: Observation, plan: Plan) -> Finding:
    if not seen.samples:
        return NO_PICTURES
    remedy = "face the camera and come closer"
    if plan.region:
        remedy += "; --region must hold the whole face"
    if not (faces := _faces(seen)):
        if _breathing_carries(seen, plan):
            return Finding(
                Verdict.WARN, "no face in view, so only breathing is watched", _FOR_PULSE
            )
        return Finding(Verdict.FAIL, "no face in view", remedy)
    width_px, share = median(f.face_width_px for f in faces), len(faces) / len(seen.samples)
    values = {"face_width_px": round(width_px, 1), "seen_share": round(share, 2)}
    detail = f"{width_px:.0f} pixels wide"
    if width_px < advice.SMALL_FACE_PX:
        detail += f", under the {advice.SMALL_FACE_PX} that average out noise"
        return _obstacle(seen, plan, detail, "move closer, or zoom in", values)
    if share < SEEN_SHARE:
        return Finding(Verdict.WARN, f"{detail}, but seen {share:.0%} of the time", remedy, values)
    return Finding(Verdict.OK, detail, values=values)


def check_flicker(seen: Observation, plan: Plan) -> Finding:
    """The monitor looks for flicker when it has waited in vain for a pulse."""
    if not seen.samples:
        return NO_PICTURES
    reasons = {reading.reason for reading in seen.readings}
    if Reason.FLICKER in reasons:
        return _obstacle(
            seen, plan, "the light has a rhythm that can hide the pulse", _STEADY_LAMP, {}
        )
    if seen.last_measured or (Reason.WEAK_PULSE in reasons and plan.method == "auto"):
        return Finding(Verdict.OK, "none that hides the pulse")
    if not _faces(seen):
        return _NO_FACE
    return Finding(Verdict.SKIPPED, "it takes a longer look at a still face")


def check_pulse(seen: Observation, plan: Plan) -> Finding:
    if (measured := seen.last_measured) and measured.bpm:
        first_s = next(reading.time_s for reading in seen.readings if reading.bpm)
        values = {"bpm": round(measured.bpm, 1), "first_rate_s": first_s}
        detail = f"{measured.bpm:.0f} bpm, first shown after {first_s:.0f} s"
        return Finding(Verdict.OK, detail, values=values)
    if not seen.times_s:
        return NO_PICTURES
    if seen.samples and not _faces(seen):
        return _NO_FACE
    reason = seen.readings[-1].reason if seen.readings else None
    detail = f"no rate in {seen.duration_s:.0f} s"
    if reason is None or (reason is Reason.WARMING_UP and seen.duration_s < LONGEST_S):
        return Finding(Verdict.SKIPPED, f"{detail}, which is too short to tell")
    if _breathing_carries(seen, plan):
        return Finding(Verdict.WARN, f"{detail}, so only breathing is watched", _CLEARER_PULSE)
    if reason is Reason.WARMING_UP:
        remedy = "stay in view, and see the other checks"
        return Finding(Verdict.FAIL, f"{detail}, as the search had to start again", remedy)
    if reason is Reason.MOVING:
        return Finding(Verdict.FAIL, f"{detail}, as there is too much movement", _KEEP_STILL)
    if reason is Reason.WEAK_PULSE:
        return Finding(Verdict.FAIL, f"{detail}, as there is no clear pulse", _CLEARER_PULSE)
    return Finding(Verdict.FAIL, detail, reason.hint.lower())


def check_breathing(seen: Observation, plan: Plan) -> Finding:
    if not seen.samples:
        return NO_PICTURES
    breathing = seen.last_breathing
    if breathing and breathing.breaths_per_min:
        detail = f"{breathing.breaths_per_min:.0f} a minute"
        values = {"breaths_per_min": round(breathing.breaths_per_min, 1)}
        if seen.other_movement and plan.subject != "adult":
            detail += ", but something else moves too, and could be taken for the sleeper"
            return Finding(Verdict.WARN, detail, _ONLY_THE_BED, values)
        return Finding(Verdict.OK, detail, values=values)
    if plan.subject == "adult":
        return Finding(Verdict.SKIPPED, "none seen, and an adult's pulse is measured without it")
    if seen.other_movement:
        return Finding(Verdict.WARN, "it cannot be told from other movement in view", _ONLY_THE_BED)
    detail = f"none seen in {seen.duration_s:.0f} s"
    if seen.duration_s < SLEEPER_S:
        return Finding(Verdict.SKIPPED, f"{detail}, which is too short to tell")
    return Finding(Verdict.WARN, f"{detail}, so a pause would not be noticed", _CLEARER_CHEST)


def _breathing_carries(seen: Observation, plan: Plan) -> bool:
    """A child can be watched by breathing alone."""
    return plan.subject != "adult" and seen.last_breathing is not None


def _thumbnail(picture: Image, plan: Plan) -> Image:
    import cv2  # a picture has been read, so it loads

    from rppg.skin.tracker import THUMBNAIL_SIZE

    if plan.region:
        left, top, width, height = plan.region
        picture = picture[top : top + height, left : left + width]
    return np.asarray(
        cv2.resize(picture, THUMBNAIL_SIZE, interpolation=cv2.INTER_NEAREST), np.uint8
    )


def _faces(seen: Observation) -> "list[Sighting]":
    return [sample.sighting for sample in seen.samples if sample.sighting]


def _obstacle(
    seen: Observation, plan: Plan, detail: str, remedy: str, values: Mapping[str, float]
) -> Finding:
    """What makes the pulse hard to find is no failure if the watch works all the same."""
    works = seen.last_measured or _breathing_carries(seen, plan)
    return Finding(Verdict.WARN if works else Verdict.FAIL, detail, remedy, values)
