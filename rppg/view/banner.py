"""The band across the top of the window, for alerts and whatever else must be seen."""

from collections.abc import Sequence
from dataclasses import dataclass

from rppg.arrays import Image
from rppg.readings import Alert, AlertKind
from rppg.view import canvas
from rppg.view.canvas import Colour, Font
from rppg.view.wording import alert_words, clock
from rppg.words import pause_note

PHYSIOLOGICAL: Colour = (48, 36, 208)
TECHNICAL = canvas.CAUTION
_WIDE_FONTS = Font(24, 600), Font(17, 500)
_NARROW_FONTS = Font(17, 600), Font(12, 500)
_NARROW_PX = 600
_PAD, _NARROW_PAD = 20, 14


@dataclass(frozen=True, slots=True)
class Banner:
    titles: Sequence[str]
    """The first that fits is drawn."""
    note: str = ""
    ground: Colour = canvas.RULE
    ink: Colour = canvas.TEXT

    def draw(self, band: Image) -> None:
        """The note stands beside the title, or in a narrow band under it."""
        width = band.shape[1]
        narrow = width < _NARROW_PX
        large, small = _NARROW_FONTS if narrow else _WIDE_FONTS
        room_px = width - (2 * _NARROW_PAD if narrow else 3 * _PAD + small.width(self.note))
        title = next((t for t in self.titles if large.width(t) <= room_px), self.titles[-1])
        band[:] = self.ground
        if narrow:
            large.draw(band, title, (_NARROW_PAD, 21), self.ink)
            small.draw(band, self.note, (_NARROW_PAD, 38), self.ink)
        else:
            large.draw(band, title, (_PAD, 34), self.ink)
            small.draw_right(band, self.note, (width - _PAD, 32), self.ink)


def alert_banner(alerts: Sequence[Alert], now_s: float) -> Banner:
    """Red for the person, amber for the equipment, blue for a pause, and otherwise grey."""
    shown = sorted(alerts, key=lambda a: (not a.sounding, a.kind is not AlertKind.PAUSED))
    first = shown[0]
    ground, ink, note = canvas.RULE, canvas.TEXT, "acknowledged" if first.acknowledged else ""
    if first.sounding:
        note = "press A to acknowledge"
        ground, ink = (
            (PHYSIOLOGICAL, canvas.TEXT)
            if first.kind.physiological
            else (TECHNICAL, canvas.BACKGROUND)
        )
    note = f"for {clock(now_s - first.since_s)}   {note}".strip()
    if first.kind is AlertKind.PAUSED:
        ground, ink = canvas.CALM, canvas.BACKGROUND
        note = f"{pause_note((first.until_s or now_s) - now_s)}   press P to resume"
    shorter = (f"{alert_words(shown[:-n])} and {n} more" for n in range(1, len(shown)))
    return Banner([alert_words(shown), *shorter], note, ground, ink)
