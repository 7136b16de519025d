"""Checks of the program itself."""

import platform
from importlib.util import find_spec

from rppg.capture import from_frames
from rppg.capture.opencv import require_opencv
from rppg.doctor.findings import Finding, Verdict
from rppg.doctor.plan import Plan
from rppg.doctor.watching import Observation, watch
from rppg.extras import EXTRAS, install_extras
from rppg.version import __version__

_BPM, _TOLERANCE_BPM = 90, 5


def check_installation(_plan: Plan) -> Finding:
    """Measures a drawn face. That also compiles what would otherwise stall the real frames."""
    opencv = require_opencv()
    from rppg.sim import Camera, Heart, SyntheticSubject

    camera = Camera(size=(240, 180), fps=10)
    drawn = SyntheticSubject(heart=Heart(_BPM), camera=camera, pulse_strength=0.02)
    seen = Observation()
    watch(from_frames("self-test", drawn.frames()), Plan(source="self-test"), seen)
    versions = (
        f"rppg {__version__}, Python {platform.python_version()}, OpenCV {opencv.__version__}"
    )
    bpm = seen.last_measured and seen.last_measured.bpm
    if not bpm or abs(bpm - _BPM) > _TOLERANCE_BPM:
        remedy = "install rppg again from its clone, in a new environment"
        return Finding(Verdict.FAIL, f"{versions} miss the pulse of a drawn face", remedy)
    return Finding(Verdict.OK, f"{versions} measure a drawn face")


def check_extras(_plan: Plan) -> Finding:
    missing = [extra for extra, modules in EXTRAS.items() if not all(map(find_spec, modules))]
    if not missing:
        return Finding(Verdict.OK, "all are installed")
    remedy = f"if you need them, {install_extras(*missing)}"
    return Finding(Verdict.WARN, f"no {', '.join(missing)}", remedy)
