"""A video of a fingertip on a phone's lens, read as three channels of light."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from rppg.arrays import Floats
from rppg.contact.lens import is_fingertip, patches_of
from rppg.contact.sources.source import ContactSource, Samples
from rppg.errors import InputError

_VIDEOS = ".mp4 .m4v .mov .3gp .3g2 .webm .mkv .avi .mts .ts .mpg .mpeg .wmv .ogv .h264 .mjpeg"
_COLOURS = ("red", "green", "blue")
_BATCH_S = 0.5


def is_video(path: Path) -> bool:
    return path.suffix.lower() in _VIDEOS.split()


def open_fingertip(path: Path, rate_hz: float | None, columns: str | None) -> ContactSource:
    """`rate_hz` overrules the video's own frame times."""
    from rppg.capture import Frame, open_recording

    if columns:
        raise InputError(f"{path} is a video, which has no columns; leave out --columns")
    resources = ExitStack()
    video = resources.enter_context(open_recording(path, force_fps=rate_hz))
    pictures = ((f.time_s, patches_of(f.image)) for f in video if isinstance(f, Frame))
    samples = _samples(video.name, pictures)
    return ContactSource(video.name, samples, resources, lambda: video.progress or 0.0)


def _samples(name: str, pictures: Iterable[tuple[float, Floats]]) -> Iterator[Samples]:
    """While the lens is bare the levels stand still, which reads as not worn."""
    times_s: list[float] = []
    rows: list[Floats] = []
    levels: Floats | None = None
    for time_s, patches in pictures:
        times_s.append(time_s)
        if is_fingertip(patches):
            levels = patches.mean(axis=(0, 1))
        if levels is not None:
            rows += [levels] * (len(times_s) - len(rows))
            if time_s - times_s[0] >= _BATCH_S:
                yield _batch(times_s, rows)
                times_s, rows = [], []
    if levels is None:
        raise InputError(
            f"{name} shows no fingertip on the lens; cover the lens and switch on the lamp, "
            "or give a video of a face to `rppg analyze`"
        )
    if rows:
        yield _batch(times_s, rows)


def _batch(times_s: list[float], rows: list[Floats]) -> Samples:
    return Samples(np.array(times_s), dict(zip(_COLOURS, np.array(rows).T, strict=True)))
