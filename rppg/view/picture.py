"""The camera's picture, with what is being sampled drawn over it."""

import cv2
import numpy as np

from rppg.arrays import Image
from rppg.skin.samples import Outline, Polygon
from rppg.view import canvas
from rppg.view.canvas import Colour

Region = tuple[int, int, int, int]


def draw_picture(
    panel: Image, frame: Image, outline: Outline | None, region: Region | None
) -> None:
    """Fit the frame into the middle of the panel. The frame itself is left untouched."""
    scale = min(panel.shape[0] / frame.shape[0], panel.shape[1] / frame.shape[1])
    height, width = (max(1, round(side * scale)) for side in frame.shape[:2])
    left, top = (panel.shape[1] - width) // 2, (panel.shape[0] - height) // 2
    picture = canvas.Box(left, top, width, height).of(panel)
    picture[:] = cv2.resize(frame, (width, height), interpolation=cv2.INTER_LINEAR)

    def trace(polygon: Polygon, colour: Colour) -> None:
        canvas.line(picture, np.array(polygon) * scale, colour, closed=True)

    if region:
        x, y, w, h = region
        trace(((x, y), (x + w, y), (x + w, y + h), (x, y + h)), canvas.CAUTION)
    if outline:
        trace(outline.face, canvas.TEXT)
        for polygon in outline.sampled:
            trace(polygon, canvas.GOOD)
        centre = (round(outline.centroid_px[0] * scale), round(outline.centroid_px[1] * scale))
        cv2.drawMarker(picture, centre, canvas.TEXT, cv2.MARKER_CROSS, 9)
