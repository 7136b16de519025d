"""Runs the real monitor on the camera, and starts it afresh whenever the box changes."""

import threading
from dataclasses import asdict
from typing import Any

from rppg.arrays import Image
from rppg.camera import Monitor
from rppg.capture import Frame, Source
from rppg.errors import InputError, RppgError
from rppg.setup.aim.sight import blind, sight_of

Region = tuple[int, int, int, int]
SMALLEST_PX = 48
"""A smaller box cannot hold a face that can be found, and is more likely a slip of the finger."""
_WIDEST_PX = 960  # of the picture sent to the page
_STARTING = blind("Starting to look.")


def checked_region(box: object, width_px: int, height_px: int) -> Region:
    if not (isinstance(box, list | tuple) and [type(side) for side in box] == [int] * 4):
        raise InputError("a region is four whole numbers: give X,Y,W,H")
    left, top, width, height = box
    if min(left, top) < 0 or left + width > width_px or top + height > height_px:
        raise InputError(f"the region leaves the {width_px}x{height_px} picture: make it smaller")
    if min(width, height) < SMALLEST_PX:
        raise InputError(f"the region is too small: make each side {SMALLEST_PX} pixels or more")
    return left, top, width, height


class Viewfinder:
    """Reads an open source on a thread of its own, until `close`."""

    def __init__(self, source: Source, subject: str, region: Region | None) -> None:
        self.region = region
        self.sight = _STARTING
        self._source, self._subject = source, subject
        self._monitor = Monitor(subject=subject, region=region)
        self._picture: Image | None = None
        self._face: list[tuple[float, float]] = []
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="viewfinder", daemon=True)
        self._thread.start()

    def aim(self, box: object) -> None:
        """None is the whole picture."""
        if (picture := self._picture) is None:
            raise InputError("there is no picture to draw on: wait for one")
        region = None if box is None else checked_region(box, picture.shape[1], picture.shape[0])
        with self._lock:
            self.region, self.sight, self._face = region, _STARTING, []
            self._monitor = Monitor(subject=self._subject, region=region)

    def state(self) -> dict[str, Any]:
        picture = self._picture
        size = None if picture is None else (picture.shape[1], picture.shape[0])
        return {**asdict(self.sight), "size": size, "region": self.region, "outline": self._face}

    def jpeg(self) -> bytes | None:
        import cv2

        if (picture := self._picture) is None:
            return None
        scale = min(1.0, _WIDEST_PX / picture.shape[1])
        small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        return cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()

    def close(self) -> None:
        self._closing.set()
        self._source.interrupt()
        self._thread.join()

    def _run(self) -> None:
        ending = "The camera has stopped. Go back to the terminal."
        try:
            for item in self._source:
                if self._closing.is_set():
                    return
                self._look(item.time_s, item if isinstance(item, Frame) else None)
        except RppgError as error:
            ending = f"{error}."
        finally:
            self.sight, self._picture = blind(ending), None

    def _look(self, time_s: float, frame: Frame | None) -> None:
        monitor = self._monitor
        if frame is None:
            update = monitor.push_gap(time_s)
        else:
            self._picture = frame.image
            update = monitor.push(time_s, frame.image, keyframe=frame.keyframe)
        outline = monitor.outline() if frame else None
        with self._lock:
            if monitor is not self._monitor:  # what it saw was in the last box
                return
            self._face = [(float(x), float(y)) for x, y in outline.face] if outline else []
            if update.readings:
                self.sight = sight_of(update.readings[-1], self._subject)
