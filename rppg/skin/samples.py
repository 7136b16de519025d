"""What the skin stage makes of one frame."""

from dataclasses import dataclass

from rppg.arrays import Floats

Point = tuple[float, float]
Polygon = tuple[Point, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Sighting:
    """The subject in one frame. Colours are mean (red, green, blue) levels, 0 to 255."""

    track: int
    """Changes whenever the colours stop being comparable with earlier ones."""
    centroid_px: Point
    face_width_px: float
    down_px: Point
    """One face width, in the direction from brow to chin."""
    skin_share: float
    """Skin as a share of the area that the presence rule looks at."""
    cheeks_rgb: Floats
    """(3,): both cheek rectangles together."""
    cells_rgb: Floats
    """(cells, 3): a fixed grid that moves with the face. Finite, even where there is no skin."""
    cell_skin_px: Floats
    """(cells,): usable skin pixels behind each cell's colour; 0 for eyes, hair and background."""
    surround_rgb: Floats
    """(patches, 3): a fixed number of places off the skin that share its light."""
    clipped_share: float
    """Share of the skin that is overexposed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class SkinSample:
    """One frame, reduced to numbers."""

    time_s: float
    brightness: float | None
    """Mean level of the watched area, 0 to 255. Measured only while the subject is absent."""
    sighting: Sighting | None
    """None when the subject is absent."""


@dataclass(frozen=True, slots=True)
class Outline:
    """Where the subject is, in frame pixels, for drawing."""

    face: Polygon
    sampled: tuple[Polygon, ...]
    centroid_px: Point
