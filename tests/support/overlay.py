"""The simulator's effects, laid over one real frame.

    subject = overlay("dark-skin", heart=Heart(44), pulse_strength=0.003)
    subject.frames(30)                             # or subject.frames_at(halving_times(30))
    overlay("portrait", heart=None, flicker=Flicker(75, skin_gain=2), sway=Sway(66))
    overlay("infant-asleep", camera=Camera(infrared=True, rotation_deg=90), breathing=Breathing(40))
    write_h264(tmp_path / "clip.mp4", subject.frames(20), gop=12, crf=23)

The outlines are model-labelled, by looking at the frames, and owe nothing to rppg.skin.
A script moves the whole frame, since what lies behind the person is unknown.
"""

import itertools
import subprocess
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from rppg.sim import SyntheticSubject
from rppg.sim.scene import Scene
from tests.support import needs

LABEL_SIZE = (640, 480)


@dataclass(frozen=True)
class Labels:
    """In pixels of the first frame, fitted into LABEL_SIZE. Ovals are a centre and two radii."""

    folder: str
    face_width: float
    skin: str
    """The corners of a polygon."""
    not_skin: tuple
    chest: tuple


STILLS = {
    "light-skin": Labels(
        "faces",
        300,
        "110,15 260,10 320,70 345,190 345,310 325,410 240,465 140,460 55,400 48,280 45,160 65,70",
        ((125, 183, 40, 17), (265, 190, 40, 17), (185, 328, 58, 12)),
        (214, 470, 214, 25),
    ),
    "dark-skin": Labels(
        "faces",
        280,
        "130,45 250,45 315,100 332,220 328,350 295,440 290,478 100,478 85,410 55,320 55,160 80,85",
        (
            (120, 235, 42, 17),
            (268, 237, 42, 17),
            (115, 195, 55, 16),
            (270, 195, 55, 16),
            (192, 418, 62, 32),
        ),
        (190, 478, 190, 8),
    ),
    "close-up": Labels(
        "faces",
        290,
        "215,15 370,5 450,90 455,280 405,335 350,298 260,298 215,345 172,290 160,190 185,90",
        ((232, 165, 40, 16), (385, 165, 40, 16), (230, 135, 48, 11), (385, 130, 48, 11)),
        (320, 460, 300, 50),
    ),
    "light-50": Labels(
        "clips",
        105,
        "295,208 350,205 374,230 380,285 366,330 368,375 328,400 287,378 288,335 274,290 277,235",
        ((303, 256, 14, 7), (349, 256, 14, 7)),
        (328, 445, 150, 45),
    ),
    "light-75": Labels(
        "clips",
        105,
        "285,208 335,205 360,232 366,285 352,330 356,375 312,402 270,378 272,335 256,290 261,235",
        ((288, 254, 14, 7), (334, 256, 14, 7)),
        (312, 445, 150, 45),
    ),
    "portrait": Labels(
        "clips",
        195,
        "400,48 455,45 510,100 535,220 505,305 515,358 395,358 380,300 345,240 335,160 355,90",
        ((368, 180, 28, 12), (472, 175, 30, 12), (368, 142, 30, 8), (472, 132, 34, 8)),
        (450, 355, 160, 10),
    ),
    "infant-asleep": Labels(
        "clips",
        68,
        "160,128 185,121 212,121 231,130 231,155 220,175 216,189 200,190 191,168 172,158 158,144",
        (),
        (310, 190, 70, 58),
    ),
}


def overlay(name, *, full_size=False, **effects):
    """A SyntheticSubject on the first frame of a recording. Skips the test if that is absent."""
    return SyntheticSubject(looks=still(name, full_size), **effects)


@lru_cache(maxsize=2)
def still(name, full_size=False):
    """The first frame of a recording as a Scene, shrunk to fit LABEL_SIZE unless `full_size`."""
    labels = STILLS[name]
    video = cv2.VideoCapture(str(needs.recording(f"{labels.folder}/{name}.mp4")))
    found, frame = video.read()
    video.release()
    assert found, f"{name} has no frame"
    fit = min(LABEL_SIZE[0] / frame.shape[1], LABEL_SIZE[1] / frame.shape[0])
    scale = 1 / fit
    if fit < 1 and not full_size:
        frame = cv2.resize(frame, None, fx=fit, fy=fit, interpolation=cv2.INTER_AREA)
        scale = 1
    frame = frame[: frame.shape[0] // 2 * 2, : frame.shape[1] // 2 * 2]  # as H.264 needs

    skin, chest = np.zeros((2, *frame.shape[:2]), np.float32)
    corners = np.array([corner.split(",") for corner in labels.skin.split()], float)
    cv2.fillPoly(skin, [np.rint(corners * scale).astype(np.int32)], 1)
    for oval in labels.not_skin:
        _fill_oval(skin, oval, scale, 0)
    _fill_oval(chest, labels.chest, scale, 1)

    # Real light lies anywhere between two levels; without that, rounding would erase the pulse.
    picture = frame + np.random.default_rng(0).uniform(-0.5, 0.5, frame.shape).astype("f4")
    blotches = cv2.resize(picture, (3, 2), interpolation=cv2.INTER_AREA)
    near_skin = cv2.dilate(skin, np.ones((round(labels.face_width * scale),) * 2, np.uint8))
    gone = cv2.blur(near_skin, (15, 15))[..., None]
    backdrop = cv2.resize(blotches, frame.shape[1::-1])
    return Scene(
        picture=picture,
        room=picture + gone * (backdrop - picture),
        figure=np.ones_like(skin),
        skin=cv2.GaussianBlur(skin, (0, 0), 1.5),
        chest=cv2.GaussianBlur(chest, (0, 0), 8 * scale),
        face_width_px=labels.face_width * scale,
    )


def halved(scene):
    """The same Scene at half the size, which is four times as quick to film."""
    size = [side // 4 * 2 for side in scene.skin.shape[::-1]]
    layers = {
        name: cv2.resize(getattr(scene, name), size, interpolation=cv2.INTER_AREA)
        for name in ("picture", "room", "figure", "skin", "chest")
    }
    return Scene(**layers, face_width_px=scene.face_width_px / 2)


def _fill_oval(mask, oval, scale, value):
    x, y, x_radius, y_radius = (round(part * scale) for part in oval)
    cv2.ellipse(mask, (x, y), (x_radius, y_radius), 0, 0, 360, value, cv2.FILLED)


def halving_times(duration_s, fps=30):
    """Frame times whose rate halves midway, as when automatic exposure meets dim light."""
    times_s = np.arange(round(duration_s * fps)) / fps
    middle = len(times_s) // 2
    return np.concatenate([times_s[:middle], times_s[middle::2]])


def write_h264(path, frames, *, fps=30, gop=12, crf=23):
    """Compress evenly spaced frames, with a key frame every `gop` exactly. Returns the path."""
    frames = iter(frames)
    first = next(frames)
    height, width = first.image.shape[:2]
    options = (
        f"-v error -y -f rawvideo -pix_fmt bgr24 -s {width}x{height} -r {fps} -i - -threads 1 "
        f"-c:v libx264 -preset veryfast -pix_fmt yuv420p -g {gop} -sc_threshold 0 -crf {crf}"
    )
    command = [needs.tool("ffmpeg"), *options.split(), str(path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as ffmpeg:
        for frame in itertools.chain([first], frames):
            ffmpeg.stdin.write(frame.image.tobytes())
    assert ffmpeg.returncode == 0, "ffmpeg failed"
    return path
