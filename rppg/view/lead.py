"""The large number and its badge, which both views of the window draw."""

from dataclasses import dataclass

from rppg import words
from rppg.arrays import Image
from rppg.readings import Reading, Status
from rppg.view import canvas
from rppg.view.canvas import Box, Colour, Font, Pixel

_BADGE = Font(14, 500)
_STATUS_COLOURS = {Status.MEASURING: canvas.GOOD, Status.HELD: canvas.CAUTION}


@dataclass(frozen=True, slots=True)
class Lead:
    reading: Reading
    said: words.Headline

    @property
    def colour(self) -> Colour:
        """Of the badge."""
        if self.said.alarming:
            return canvas.STRONG
        if self.said.breathing_leads:
            return canvas.CALM if self.said.calm else canvas.MUTED
        return _STATUS_COLOURS.get(self.reading.status, canvas.MUTED)

    @property
    def hint(self) -> str:
        held = self.reading.status is Status.HELD
        return f"Last good rate. {self.said.hint}" if held else self.said.hint

    def draw_number(self, image: Image, baseline: Pixel, size_px: int) -> int:
        """Return the x at which its unit can follow. A held rate is thin, not only amber."""
        reading, breathing = self.reading, self.said.breathing_leads
        rate = reading.breaths_per_min if breathing else reading.bpm
        if rate is None:
            return Font(size_px, 300).draw(image, "--", baseline, canvas.MUTED)
        held = reading.status is Status.HELD
        ink = self.colour if held or self.said.alarming else canvas.TEXT
        font = Font(size_px, 300 if held else 600)
        return font.draw(image, digits(rate), baseline, canvas.CALM if breathing else ink)

    def draw_badge(self, image: Image, top_right: Pixel) -> None:
        text = self.said.status.upper()
        badge(image, text, (top_right[0] - _BADGE.width(text) - 24, top_right[1]), self.colour)


def badge(image: Image, text: str, corner: Pixel, colour: Colour) -> None:
    canvas.rounded(image, Box(*corner, _BADGE.width(text) + 24, 27), colour, radius=13)
    _BADGE.draw(image, text, (corner[0] + 12, corner[1] + 18), canvas.BACKGROUND)


def digits(rate: float) -> str:
    """The font's zero is slashed, and from across a room 70 would read as 78."""
    return f"{rate:.0f}".replace("0", "O")
