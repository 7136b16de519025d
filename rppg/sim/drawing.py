"""Draws a person in a room. Lengths are in face widths from the middle of the face, y down."""

from functools import lru_cache

import cv2
import numpy as np
from cv2.typing import MatLike

from rppg.sim.effects import MONK_TONES_RGB, Looks, Rgb
from rppg.sim.scene import Scene, bounds

_FRACTION_BITS = 4
_SHIRT_RGB = (46, 104, 112)
_SKIN_LIGHT = 0.9  # keeps the lightest tones clear of clipping
_SKIN_TEXTURE = 0.012  # pores and blotches, as a share of the level
_INFRARED_SKIN_RGB = (220, 220, 220)  # melanin is nearly clear at 850 nm
_SIDES = (-1, 1)

Point = tuple[float, float]


class _Canvas:
    """Paints through soft masks, and keeps track of where skin shows."""

    def __init__(self, size: tuple[int, int]) -> None:
        width, height = size
        self.face_px = min(size) / 3
        self._origin = np.array([width / 2, height / 2 - 0.14 * self.face_px])
        self.picture = np.zeros((height, width, 3), np.float32)
        self.skin = np.zeros((height, width), np.float32)
        self.painted = np.zeros((height, width), np.float32)

    def shape(self, *corners: Point, soft: float = 0.0, rounding: int = 3) -> MatLike:
        """The mask of a polygon whose corners are cut off `rounding` times."""
        points = np.array(corners, dtype=float)
        for _ in range(rounding):
            step = np.roll(points, -1, axis=0) - points
            points = np.stack([points + step / 4, points + 3 * step / 4], axis=1).reshape(-1, 2)
        fixed = np.rint((points * self.face_px + self._origin) * 2**_FRACTION_BITS)
        filled = np.zeros(self.skin.shape, np.uint8)
        cv2.fillPoly(filled, [fixed.astype(np.int32)], (255,), cv2.LINE_AA, _FRACTION_BITS)
        sigma_px = max(soft * self.face_px, 0.6)
        near = bounds(filled, margin_px=round(3 * sigma_px) + 1)
        mask = np.zeros_like(self.skin)
        mask[near] = cv2.GaussianBlur(filled[near] / np.float32(255), (0, 0), sigma_px)
        return mask

    def mirrored(self, *right_half: Point, soft: float = 0.0) -> MatLike:
        return self.shape(*right_half, *((-x, y) for x, y in reversed(right_half)), soft=soft)

    def oval(self, centre: Point, radii: Point, soft: float = 0.0) -> MatLike:
        angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
        xs, ys = centre[0] + radii[0] * np.cos(angles), centre[1] + radii[1] * np.sin(angles)
        return self.shape(*zip(xs, ys, strict=True), soft=soft, rounding=0)

    def box(self, left: float, top: float, right: float, bottom: float) -> MatLike:
        return self.shape((left, top), (right, top), (right, bottom), (left, bottom), rounding=0)

    def paint(self, mask: MatLike, rgb: Rgb, *, skin: bool = False) -> None:
        near = bounds(mask)
        cover = mask[near]
        self.picture[near] += cover[..., None] * (np.array(rgb[::-1], "f4") - self.picture[near])
        self.skin[near] += cover * (skin - self.skin[near])
        self.painted[near] += cover * (1 - self.painted[near])

    def shade(self, mask: MatLike, gain: float) -> None:
        near = bounds(mask)
        self.picture[near] *= 1 + (gain - 1) * mask[near][..., None]


def _scaled(rgb: Rgb, red: float, green: float, blue: float) -> Rgb:
    return rgb[0] * red, rgb[1] * green, rgb[2] * blue


def _hair(skin_rgb: Rgb) -> Rgb:
    """From brown to black, so that it is always darker than the skin."""
    return 10 + 0.21 * skin_rgb[0], 10 + 0.15 * skin_rgb[1], 10 + 0.14 * skin_rgb[2]


def _draw_room(canvas: _Canvas, wall_rgb: Rgb) -> None:
    canvas.picture[:] = wall_rgb[::-1]
    canvas.picture *= np.linspace(1.04, 0.88, len(canvas.picture), dtype="f4")[:, None, None]
    canvas.paint(canvas.box(-1.8, -1.0, -1.1, -0.15), (62, 66, 74))
    canvas.paint(canvas.box(-1.77, -0.97, -1.13, -0.18), (226, 230, 232))
    canvas.paint(canvas.box(-1.69, -0.89, -1.21, -0.26), (128, 176, 208))
    hills = (-1.69, -0.26), (-1.69, -0.45), (-1.54, -0.64), (-1.38, -0.42), (-1.21, -0.53)
    canvas.paint(canvas.shape(*hills, (-1.21, -0.26), rounding=0), (66, 112, 96))
    canvas.paint(canvas.box(1.15, -0.2, 1.9, -0.16), (224, 226, 228))
    for book, rgb in enumerate(((58, 84, 124), (214, 216, 208), (74, 122, 104), (92, 80, 118))):
        left = 1.26 + 0.11 * book
        canvas.paint(canvas.box(left, -0.62 + 0.04 * (book % 3), left + 0.09, -0.21), rgb)


def _draw_body(canvas: _Canvas, skin_rgb: Rgb) -> MatLike:
    shirt = canvas.mirrored((0.26, 0.76), (0.6, 0.94), (1.08, 1.04), (1.2, 1.8), (1.2, 9))
    canvas.paint(shirt, _SHIRT_RGB)
    rows = np.arange(len(shirt), dtype="f4")[:, None] / canvas.face_px
    canvas.shade(shirt * (0.5 + 0.5 * np.tanh(3 * np.sin(40 * rows))), 1.3)  # breathing shows
    canvas.paint(canvas.oval((0, 0.88), (0.35, 0.22)), _scaled(_SHIRT_RGB, 0.7, 0.7, 0.7))
    neck = canvas.mirrored((0.27, 0.2), (0.25, 0.7), (0.31, 0.92), (0.13, 1.05))
    canvas.paint(neck, _scaled(skin_rgb, 0.9, 0.88, 0.87), skin=True)
    canvas.shade(neck * canvas.oval((0, 0.55), (0.36, 0.24), soft=0.04), 0.72)
    return canvas.oval((0, 1.4), (1.15, 0.42), soft=0.07)


def _draw_head(canvas: _Canvas, skin_rgb: Rgb) -> MatLike:
    canvas.paint(canvas.oval((0, -0.3), (0.57, 0.54)), _hair(skin_rgb))
    for side in _SIDES:
        ear = canvas.oval((side * 0.51, 0.04), (0.065, 0.135))
        canvas.paint(ear, _scaled(skin_rgb, 0.9, 0.85, 0.84), skin=True)
        canvas.shade(canvas.oval((side * 0.525, 0.03), (0.02, 0.07), soft=0.012), 0.75)
    face = canvas.mirrored((0.25, -0.7), (0.5, -0.45), (0.51, 0.1), (0.43, 0.46), (0.15, 0.71))
    canvas.paint(face, skin_rgb, skin=True)
    canvas.shade(face * (1 - canvas.oval((-0.02, -0.03), (0.45, 0.68), soft=0.08)), 0.72)
    fringe = (-0.54, 0.02), (-0.58, -0.6), (-0.1, -0.86), (0.56, -0.68), (0.54, 0.02), (0.43, -0.34)
    parting = (0.24, -0.5), (0.2, -0.56), (-0.1, -0.44), (-0.42, -0.42)
    canvas.paint(canvas.shape(*fringe, *parting), _hair(skin_rgb))
    # Gloss adds the lamp's own colour, which is most of what shows the form of a dark face.
    glossy = ((0, -0.3), (0.2, 0.06)), ((0, 0.1), (0.022, 0.11)), ((0, 0.57), (0.07, 0.03))
    cheeks = (((side * 0.26, 0.15), (0.09, 0.06)) for side in _SIDES)
    for centre, radii in (*glossy, *cheeks):
        gloss = canvas.oval(centre, radii, soft=0.8 * min(radii))
        canvas.picture += 14 * gloss[..., None]
    return face


def _draw_eye(canvas: _Canvas, side: int) -> None:
    x, y = side * 0.205, -0.06
    canvas.shade(canvas.oval((x - side * 0.01, y - 0.015), (0.125, 0.07), soft=0.03), 0.76)
    lid = (
        (x - 0.125, y + 0.012),
        (x - 0.05, y - 0.048),
        (x + 0.05, y - 0.048),
        (x + 0.125, y + 0.012),
    )
    canvas.paint(canvas.shape(*((a, b - 0.013) for a, b in lid), (x, y + 0.03)), (24, 18, 16))
    opening = canvas.shape(*lid, (x + 0.04, y + 0.04), (x - 0.04, y + 0.04))
    canvas.paint(opening, (206, 202, 198))
    canvas.paint(opening * canvas.oval((x, y - 0.008), (0.042, 0.042)), (70, 48, 34))
    canvas.paint(canvas.oval((x, y - 0.008), (0.018, 0.018)), (10, 10, 10))
    canvas.paint(canvas.oval((x - 0.014, y - 0.02), (0.005, 0.005)), (235, 235, 235))
    brow = (0.08, -0.16), (0.09, -0.205), (0.27, -0.23), (0.38, -0.16), (0.26, -0.195)
    canvas.paint(canvas.shape(*((side * a, b) for a, b in brow), soft=0.005), (26, 20, 17))


def _draw_nose_and_mouth(canvas: _Canvas, skin_rgb: Rgb) -> None:
    canvas.shade(canvas.oval((0, 0.25), (0.1, 0.025), soft=0.018), 0.7)
    for side in _SIDES:
        canvas.shade(canvas.oval((side * 0.075, 0.09), (0.016, 0.12), soft=0.022), 0.76)
        canvas.shade(canvas.oval((side * 0.105, 0.21), (0.008, 0.03), soft=0.01), 0.7)
        canvas.shade(canvas.oval((side * 0.052, 0.235), (0.024, 0.011), soft=0.006), 0.4)
    canvas.shade(canvas.oval((0, 0.505), (0.1, 0.018), soft=0.018), 0.78)
    lips = canvas.mirrored((0.005, 0.375), (0.05, 0.355), (0.23, 0.39), (0.09, 0.48), soft=0.005)
    canvas.paint(lips, _scaled(skin_rgb, 0.86, 0.58, 0.62))
    line = canvas.mirrored((0.08, 0.408), (0.21, 0.38), (0.08, 0.418))
    canvas.shade(line, 0.35)


def _draw_glasses(canvas: _Canvas) -> None:
    rims = canvas.box(-0.06, -0.085, 0.06, -0.075)
    for side in _SIDES:
        centre = (side * 0.215, -0.045)
        rim = canvas.oval(centre, (0.165, 0.125)) - canvas.oval(centre, (0.147, 0.107))
        rims = np.maximum(rims, np.maximum(rim, canvas.box(side * 0.37, -0.09, side * 0.5, -0.08)))
    canvas.paint(rims, (30, 32, 40))


@lru_cache(maxsize=4)
def draw(looks: Looks, size: tuple[int, int], *, infrared: bool = False) -> Scene:
    """The scene for these looks. It is cached, so do not write to its arrays."""
    canvas = _Canvas(size)
    _draw_room(canvas, looks.wall_rgb)
    room = canvas.picture.copy()
    canvas.painted[:] = 0
    tone_rgb = _INFRARED_SKIN_RGB if infrared else MONK_TONES_RGB[looks.tone - 1]
    skin_rgb = _scaled(tone_rgb, _SKIN_LIGHT, _SKIN_LIGHT, _SKIN_LIGHT)
    chest = _draw_body(canvas, skin_rgb)
    face = _draw_head(canvas, skin_rgb)
    if looks.beard:
        jaw = canvas.mirrored((0.1, 0.27), (0.26, 0.38), (0.56, 0.1), (0.6, 0.8), soft=0.012)
        canvas.paint(0.93 * face * jaw, _hair(skin_rgb))
    for side in _SIDES:
        _draw_eye(canvas, side)
    _draw_nose_and_mouth(canvas, skin_rgb)
    if looks.glasses:
        _draw_glasses(canvas)
    white = np.random.default_rng(0).standard_normal(canvas.skin.shape, dtype=np.float32)
    grain = cv2.GaussianBlur(white, (0, 0), 1.0)
    canvas.shade(canvas.painted * (1 + grain / np.std(grain) / 4), 1 + 4 * _SKIN_TEXTURE)
    canvas.shade(canvas.painted, 1 / (1 + 4 * _SKIN_TEXTURE))
    return Scene(
        picture=canvas.picture,
        room=room,
        figure=canvas.painted,
        skin=canvas.skin,
        chest=chest,
        face_width_px=canvas.face_px,
    )
