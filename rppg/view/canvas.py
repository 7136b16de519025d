"""The window's colours, and the few shapes it is drawn from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from rppg.arrays import Floats, Image

Colour = tuple[int, int, int]
"""Blue, green, red."""
Pixel = tuple[int, int]

BACKGROUND: Colour = (24, 18, 14)
CARD: Colour = (43, 34, 27)
RULE: Colour = (72, 60, 50)
MUTED: Colour = (176, 160, 146)
TEXT: Colour = (250, 245, 240)
GOOD: Colour = (160, 222, 72)
CAUTION: Colour = (72, 190, 255)
CALM: Colour = (255, 196, 124)
"""Breathing and a pause. A rate of breathing must never pass for a pulse."""
STRONG: Colour = (104, 116, 255)

# Lines are placed to a sixteenth of a pixel, so that a scrolling wave does not shimmer.
_SUBPIXEL_BITS = 4
_HAS_TRUETYPE = hasattr(cv2, "FontFace")  # from OpenCV 5 on


@dataclass(frozen=True, slots=True)
class Box:
    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height

    def of(self, image: Image) -> Image:
        """A view on this part of the image; drawing on it is clipped to the box."""
        return image[self.top : self.bottom, self.left : self.right]


@dataclass(frozen=True, slots=True)
class Font:
    size_px: int
    weight: int = 400

    def draw(self, image: Image, text: str, baseline: Pixel, colour: Colour) -> int:
        """Return the x at which more text can follow."""
        if not _HAS_TRUETYPE:
            face, scale, stroke = self._strokes()
            cv2.putText(image, text, baseline, face, scale, colour, stroke, cv2.LINE_AA)
            return baseline[0] + self.width(text)
        end, _ = cv2.putText(image, text, baseline, colour, _face(), self.size_px, self.weight)
        return int(end[0])

    def draw_right(self, image: Image, text: str, baseline_end: Pixel, colour: Colour) -> None:
        self.draw(image, text, (baseline_end[0] - self.width(text), baseline_end[1]), colour)

    def width(self, text: str) -> int:
        if not _HAS_TRUETYPE:
            return int(cv2.getTextSize(text, *self._strokes())[0][0])
        return int(cv2.getTextSize((0, 0), text, (0, 0), _face(), self.size_px, self.weight)[2])

    def wrap(self, text: str, width_px: int) -> list[str]:
        lines: list[str] = []
        for word in text.split():
            if lines and self.width(f"{lines[-1]} {word}") <= width_px:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines

    def shorten(self, text: str, width_px: int) -> str:
        """Keep the end, where a path has the file's name."""
        tail = text
        while self.width(tail) > width_px:
            tail = tail[max(1, len(tail) // 20) :]
        return text if tail == text else f"...{tail}"

    def clip(self, text: str, width_px: int) -> str:
        """Keep the start."""
        head = text
        while self.width(head) > width_px:
            head = head[:-1]
        return text if head == text else f"{head}..."

    def _strokes(self) -> tuple[int, float, int]:
        """The stroke font, scale and thickness that come nearest to this size and weight."""
        thickness = max(1, round(self.size_px * self.weight**2 / 3.6e6))
        return cv2.FONT_HERSHEY_SIMPLEX, self.size_px / 34, thickness


def rounded(image: Image, box: Box, colour: Colour, radius: int = 12) -> None:
    """A filled rectangle with round corners."""
    left, right = box.left + radius, box.right - 1 - radius
    top, bottom = box.top + radius, box.bottom - 1 - radius
    for corner in ((left, top), (right, top), (left, bottom), (right, bottom)):
        cv2.circle(image, corner, radius, colour, cv2.FILLED, cv2.LINE_AA)
    cv2.rectangle(image, (left, box.top), (right, box.bottom - 1), colour, cv2.FILLED)
    cv2.rectangle(image, (box.left, top), (box.right - 1, bottom), colour, cv2.FILLED)


def line(
    image: Image,
    points: Floats | Sequence[tuple[float, float]],
    colour: Colour,
    *,
    thickness: int = 1,
    closed: bool = False,
) -> None:
    """A smooth line through (x, y) points; a single point is drawn as a dot."""
    fixed = np.rint(np.asarray(points) * 2**_SUBPIXEL_BITS).astype(np.int32).reshape(-1, 2)
    if len(fixed):
        closed = closed or len(fixed) == 1
        cv2.polylines(image, [fixed], closed, colour, thickness, cv2.LINE_AA, _SUBPIXEL_BITS)


@cache
def _face() -> "cv2.FontFace":
    return cv2.FontFace("sans")
