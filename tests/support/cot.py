"""A video of a drawn infant under infrared light, for a network camera to send."""

import subprocess
from itertools import chain

import numpy as np

from rppg.sim import Breathing, Camera, Heart, SyntheticSubject
from tests.support import needs

SIZE, FPS = (320, 240), 10


def film_cot(path, *, breathing_s, pause_s):
    def infant(breathing):
        camera = Camera(infrared=True, size=SIZE, fps=FPS)
        return SyntheticSubject(heart=Heart(135), camera=camera, breathing=breathing)

    before, after = np.split(np.arange((breathing_s + pause_s) * FPS) / FPS, [breathing_s * FPS])
    raw = f"-v error -f rawvideo -pix_fmt bgr24 -s {SIZE[0]}x{SIZE[1]} -r {FPS} -i -"
    h264 = f"-c:v libx264 -preset ultrafast -crf 16 -g {FPS} -pix_fmt yuv420p -threads 1"
    command = [needs.tool("ffmpeg"), *raw.split(), *h264.split(), path]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as encoder:
        for frame in chain(infant(Breathing(40)).frames_at(before), infant(None).frames_at(after)):
            encoder.stdin.write(frame.image.tobytes())
    return path
