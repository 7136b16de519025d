"""The newest picture, for whoever shows it. Pictures never travel with the updates."""

from collections.abc import Iterable, Iterator

from rppg.arrays import Image
from rppg.capture.frames import Frame, Gap
from rppg.capture.opencv import require_opencv
from rppg.capture.source import Item

_STILL_SIDE_PX = 640
"""Fills the width of a phone."""
_JPEG_QUALITY = 75
"""Several are sent each second, and a higher quality spends its bytes on the camera's noise."""


class Latest:
    """Holds no picture during an outage: an old one would pass for a sleeper lying still."""

    def __init__(self) -> None:
        self.time_s = 0.0
        self.image: Image | None = None
        self.lost = False

    def following(self, samples: Iterable[Item]) -> Iterator[Item]:
        for sample in samples:
            self.time_s = sample.time_s
            self.image = sample.image if isinstance(sample, Frame) else None
            self.lost = isinstance(sample, Gap)
            yield sample

    def jpeg(self) -> bytes | None:
        """Safe from any thread."""
        if (image := self.image) is None:
            return None
        cv2 = require_opencv()
        if (scale := _STILL_SIDE_PX / max(image.shape[:2])) < 1:
            size = [max(1, round(side * scale)) for side in image.shape[1::-1]]
            image = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
        return bytes(cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1])
