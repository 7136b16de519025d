"""Checks of the source itself: that it gives pictures, often enough, at a fixed exposure."""

import logging

import numpy as np

from rppg.doctor.findings import Finding, Verdict
from rppg.doctor.plan import Plan
from rppg.doctor.watching import SHORTEST_S, Observation
from rppg.pulse.core import LONGEST_GAP_S
from rppg.subjects import subject_named

GOOD_FPS = 14.0
"""Just under the 15 to which a webcam falls in room light. Slower, it is short of light."""
BUSY_SHARE = 0.7
"""A monitor that works for more of the time than this is the reason that frames are lost."""
REPEATED_SHARE = 0.2
_SHORTEST_S = 1.0

NO_PICTURES = Finding(Verdict.SKIPPED, "there are no pictures")
_LIGHTEN_LOAD = "close other programs, or lower the resolution"
_BY_HAND = "turn off automatic exposure and white balance in the camera's own settings"


def check_camera(seen: Observation, _plan: Plan) -> Finding:
    if seen.error:
        return Finding.of_error(seen.error)
    if not seen.times_s:
        return Finding(Verdict.FAIL, f"{seen.name} gives nothing", "check the source")
    if seen.picture is None:
        return Finding(Verdict.OK, f"{seen.name}, a colour trace")
    height, width = seen.picture.shape[:2]
    values = {"width_px": width, "height_px": height}
    return Finding(Verdict.OK, f"{seen.name}, {width}x{height}", values=values)


def check_frame_rate(seen: Observation, plan: Plan) -> Finding:
    """Counts the new pictures that reach the monitor, whatever the source says of itself."""
    if not seen.times_s:
        return NO_PICTURES
    if seen.duration_s < _SHORTEST_S:
        return Finding(Verdict.SKIPPED, "there is under a second to count")
    steps_s = np.diff(seen.times_s)
    repeated = seen.repeats / len(steps_s)
    fps = (len(steps_s) - seen.repeats) / seen.duration_s
    busy = min(sum(seen.busy_s[:-1]) / seen.duration_s, 1.0)
    values = {"fps": round(fps, 2), "repeated_share": round(repeated, 2), "busy": round(busy, 2)}
    detail = f"{fps:.1f} frames a second"
    if repeated > REPEATED_SHARE:
        detail += f", not counting the {repeated:.0%} that are repeats"
    if fps < GOOD_FPS:
        # With under two frames a beat, the fastest pulse is the alias of a slower one.
        too_slow = fps < 2 * subject_named(plan.subject).max_bpm / 60
        verdict = Verdict.FAIL if too_slow else Verdict.WARN
        if repeated > REPEATED_SHARE:
            remedy = "uncover or restart the camera, raise its bit rate, and turn off a smart codec"
        elif busy > BUSY_SHARE:
            detail, remedy = f"{detail}, as this computer cannot keep up", _LIGHTEN_LOAD
        else:
            remedy = "add light, since cameras slow down in the dark, or set a higher frame rate"
        return Finding(verdict, detail, remedy, values)
    longest = int(steps_s.argmax())
    if (pause_s := steps_s[longest]) > LONGEST_GAP_S / 2:  # the rate core then has no data
        ours = seen.busy_s[longest] > pause_s / 2
        remedy = _LIGHTEN_LOAD if ours else "check the cable or the network"
        return Finding(Verdict.WARN, f"{detail}, with a pause of {pause_s:.1f} s", remedy, values)
    return Finding(Verdict.OK, detail, values=values)


def check_exposure(seen: Observation, _plan: Plan) -> Finding:
    if not seen.samples:
        return NO_PICTURES
    refusals = [notice for notice in seen.exposure_notices if notice.levelno >= logging.WARNING]
    if notices := refusals or seen.exposure_notices:
        text = notices[-1].getMessage().removeprefix(f"{seen.name}: ")
        detail, _, remedy = text.partition("; ")
        if refusals:
            return Finding(Verdict.WARN, detail, remedy)
        if remedy:  # it let go again
            return Finding(Verdict.WARN, detail, "keep the light steady")
        return Finding(Verdict.OK, detail)
    if seen.duration_s < SHORTEST_S:
        return Finding(Verdict.SKIPPED, f"a lock can take {SHORTEST_S:g} s of watching")
    return Finding(Verdict.SKIPPED, "only an attached camera can be locked", _BY_HAND)
