"""The band across the top of the window while alerts are raised."""

from collections.abc import Sequence

from rppg.arrays import Image
from rppg.readings import Alert, AlertKind
from rppg.view import canvas
from rppg.view.canvas import Colour, Font
from rppg.view.wording import alert_words, clock
from rppg.words import pause_note

PHYSIOLOGICAL: Colour = (48, 36, 208)
TECHNICAL = canvas.CAUTION
_WORDS = Font(24, 600)
_NOTE = Font(17, 500)
_PAD = 20


def draw_banner(band: Image, alerts: Sequence[Alert], now_s: float) -> None:
    """Red for the person, amber for the equipment, blue for a pause, and otherwise grey."""
    if not alerts:
        return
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
    words, room_px = alert_words(shown), band.shape[1] - 3 * _PAD - _NOTE.width(note)
    while _WORDS.width(words) > room_px and len(shown) > 1:
        shown.pop()
        words = f"{alert_words(shown)} and {len(alerts) - len(shown)} more"
    band[:] = ground
    _WORDS.draw(band, words, (_PAD, 34), ink)
    _NOTE.draw_right(band, note, (band.shape[1] - _PAD, 32), ink)
