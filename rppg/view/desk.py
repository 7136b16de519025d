"""The desk view as an image. It needs no display: `window` puts it on one."""

from collections import deque
from collections.abc import Iterable
from typing import Protocol

import cv2
import numpy as np

from rppg import words
from rppg.arrays import Image
from rppg.readings import (
    Alert,
    AlertKind,
    Limits,
    Motion,
    Reading,
    Reason,
    Status,
    Update,
    WavePoint,
)
from rppg.skin.samples import Outline
from rppg.view import Release, canvas, charts, compact
from rppg.view.banner import Banner, alert_banner
from rppg.view.breaks import BreakReminder
from rppg.view.canvas import Box, Font
from rppg.view.lead import Lead, badge, digits
from rppg.view.picture import Region, draw_picture
from rppg.view.wording import clock

# Fits a 1366 x 768 laptop screen, with its title bar and panel.
WIDTH_PX, HEIGHT_PX = 1080, 660
PICTURE = Box(20, 56, 560, 420)
RATE = Box(596, 56, 464, 312)
MOTION = Box(596, 384, 276, 92)
BREATHING = Box(888, 384, 172, 92)
BANNER = Box(0, 0, WIDTH_PX, 50)
WAVE = Box(20, 492, 560, 132)
TREND = Box(596, 492, 464, 132)
_PAD = 20
_REFUSAL_S = 5
_ROOM_PX, _NAME_PX, _CLOCK_PX = 300, 420, 110

_SMALL = Font(15)
_LABEL = Font(14, 500)
_BODY = Font(21)
_HEADING = Font(22, 600)
_BREATHS = Font(36, 600)

# Bars lit, and their colour.
_MOTION_METER: dict[Motion | None, tuple[int, canvas.Colour]] = {
    Motion.STATIONARY: (1, canvas.GOOD),
    Motion.MILD: (2, canvas.CAUTION),
    Motion.STRONG: (3, canvas.STRONG),
}
_BEFORE_FIRST_READING = Reading(time_s=0, status=Status.ACQUIRING, reason=Reason.WARMING_UP)


class DaySoFar(Protocol):
    def add(self, readings: Iterable[Reading]) -> None: ...
    def today(self) -> compact.Today: ...


class Desk:
    """Keeps the recent past, and draws it around the newest frame, or compactly without one."""

    def __init__(
        self,
        name: str,
        *,
        region: Region | None = None,
        synthetic: bool = False,
        subject: str = "adult",
        room: str | None = None,
        limits: Limits | None = None,
        day: DaySoFar | None = None,
        reminder: BreakReminder | None = None,
        release: Release | None = None,
    ) -> None:
        self.compact = False
        self._day, self._release = day, release
        self._reminder = reminder or BreakReminder()
        self._refused_until_s = 0.0
        # OpenCV cannot take the stray bytes that a file name may hold.
        self._name = _SMALL.shorten(name.encode(errors="replace").decode(), _NAME_PX)
        self._room = _HEADING.clip(room or "rppg", _ROOM_PX)
        self._profile = words.profile(subject, limits)
        self._limits = limits
        self._region = region
        self._subject = subject
        self._synthetic = synthetic
        self._readings: deque[Reading] = deque(maxlen=charts.TREND_SPAN_S + 1)
        self._wave: deque[WavePoint] = deque()
        self._alerts: tuple[Alert, ...] = ()
        self._cards: Image | None = None

    @property
    def paused(self) -> bool:
        return any(alert.kind is AlertKind.PAUSED for alert in self._alerts)

    @property
    def size_px(self) -> tuple[int, int]:
        return (compact.WIDTH_PX, compact.HEIGHT_PX) if self.compact else (WIDTH_PX, HEIGHT_PX)

    @property
    def news(self) -> str:
        """What makes no sound, and so must show in the title of a minimised window."""
        return words.RELEASED if self._released else words.BREAK if self._reminder.due else ""

    @property
    def _latest(self) -> Reading:
        return self._readings[-1] if self._readings else _BEFORE_FIRST_READING

    @property
    def _released(self) -> bool:
        return self._latest.reason is Reason.CAMERA_RELEASED

    def switch_view(self) -> None:
        self.compact, self._cards = not self.compact, None

    def dismiss_reminder(self) -> None:
        self._reminder.dismiss()
        self._cards = None

    def toggle_camera(self) -> None:
        if self._release:
            self._release.toggle()
            if self._release.refusal:
                self._refused_until_s, self._cards = self._latest.time_s + _REFUSAL_S, None

    def add(self, update: Update) -> None:
        if update.readings:
            self._reminder.add(update.readings)
            if self._day:
                self._day.add(update.readings)
            self._readings.extend(update.readings)
            self._cards = None
        if update.alerts is not None:
            self._alerts, self._cards = update.alerts, None
        self._wave.extend(update.wave)
        while self._wave and self._wave[0].time_s < self._wave[-1].time_s - charts.WAVE_SPAN_S:
            self._wave.popleft()

    def draw(
        self, now_s: float, frame: Image | None, outline: Outline | None, *, lost: bool = False
    ) -> Image:
        latest = self._latest
        if self._cards is None:  # text is the dear part, and changes once a second
            self._cards = self._draw_compact() if self.compact else self._draw_cards(latest)
            if banner := self._banner():
                banner.draw((compact.BANNER if self.compact else BANNER).of(self._cards))
        if self.compact:
            return self._cards
        image = self._cards.copy()
        if frame is None:
            text = "Waiting for the camera" if lost else "This source has no picture"
            text = words.RELEASED if self._released else text
            left = PICTURE.left + (PICTURE.width - _BODY.width(text)) // 2
            _BODY.draw(image, text, (left, 272), canvas.MUTED)
        else:
            draw_picture(PICTURE.of(image), frame, outline, self._region)
        if self._synthetic:
            badge(image, "SYNTHETIC SUBJECT", (PICTURE.left + 12, PICTURE.top + 12), canvas.CAUTION)
        # Noise, scaled up, looks like a pulse: only a confirmed wave gets the colour of one.
        colour = canvas.GOOD if latest.status is Status.MEASURING else canvas.RULE
        if words.beyond(latest.bpm, self._limits) and latest.status is Status.MEASURING:
            colour = canvas.STRONG
        charts.draw_wave(_chart_area(WAVE).of(image), self._wave, now_s, colour)
        return image

    def _banner(self) -> Banner | None:
        """Nothing covers an alert that sounds, or one that was silenced."""
        now_s = self._latest.time_s
        if not any(alert.audible for alert in self._alerts):
            if self._released:
                note = "nobody is being watched   press C to take it back"
                return Banner([words.RELEASED], note, canvas.CALM, canvas.BACKGROUND)
            if self._release and now_s < self._refused_until_s:
                return Banner([self._release.refusal])
            if self._reminder.due and not self.paused:
                return Banner([words.BREAK], f"{self._reminder.note}   press A to dismiss")
        return alert_banner(self._alerts, now_s) if self._alerts else None

    def _keys(self) -> str:
        keys = ["A acknowledge", "P resume" if self.paused else "P pause"]
        keys.append("V full view" if self.compact else "V compact view")
        if self._release and not self._release.refusal:
            keys.append("C take back" if self._released else "C release camera")
        return "   ".join([*keys, "Q quit"])

    def _draw_compact(self) -> Image:
        lead = Lead(self._latest, words.headline(self._latest, self._subject, self._limits))
        captions = compact.Captions(
            room=self._room, profile=self._profile, keys=self._keys(), synthetic=self._synthetic
        )
        today = self._day.today() if self._day else compact.Today()
        return compact.draw_compact(lead, today, self._limits, captions)

    def _draw_cards(self, latest: Reading) -> Image:
        image = np.empty((HEIGHT_PX, WIDTH_PX, 3), np.uint8)
        cv2.rectangle(image, (0, 0), (WIDTH_PX, HEIGHT_PX), canvas.BACKGROUND, cv2.FILLED)
        title_end = _HEADING.draw(image, self._room, (PICTURE.left, 36), canvas.TEXT)
        _SMALL.draw(image, self._name, (title_end + 16, 36), canvas.MUTED)
        _BODY.draw_right(image, clock(latest.time_s), (RATE.right, 36), canvas.MUTED)
        _SMALL.draw_right(image, "Not a medical device", (RATE.right - _CLOCK_PX, 36), canvas.MUTED)
        footer = HEIGHT_PX - 13
        # Down here, where no alert's banner covers it.
        _SMALL.draw(image, self._profile, (PICTURE.left, footer), canvas.TEXT)
        _SMALL.draw_right(image, self._keys(), (RATE.right, footer), canvas.MUTED)
        said = words.headline(latest, self._subject, self._limits)
        trend = "BREATHING" if charts.trend_is_breathing(self._readings) else "PULSE"

        canvas.rounded(image, PICTURE, canvas.CARD, radius=0)
        for box, label in (
            (RATE, "BREATHING" if said.breathing_leads else "PULSE"),
            (MOTION, "MOTION"),
            (BREATHING, "PULSE" if said.breathing_leads else "BREATHING"),
            (WAVE, f"PULSE WAVE, LAST {charts.WAVE_SPAN_S} S"),
            (TREND, f"{trend}, LAST {charts.TREND_SPAN_S // 60} MIN"),
        ):
            canvas.rounded(image, box, canvas.CARD)
            _LABEL.draw(image, label, (box.left + _PAD, box.top + 28), canvas.MUTED)
        _draw_lead(RATE.of(image), Lead(latest, said))
        if said.breathing_leads:
            _BODY.draw(BREATHING.of(image), words.NO_PULSE, (_PAD, 66), canvas.MUTED)
        else:
            _draw_breathing(BREATHING.of(image), latest.breaths_per_min)
        _draw_motion(MOTION.of(image), latest.motion)
        charts.draw_trend(_chart_area(TREND).of(image), self._readings, self._limits)
        return image


def _chart_area(card: Box) -> Box:
    return Box(card.left + _PAD, card.top + 40, card.width - 2 * _PAD, card.height - 52)


def _draw_lead(card: Image, lead: Lead) -> None:
    lead.draw_badge(card, (RATE.width - _PAD, 14))
    unit = "breaths a minute" if lead.said.breathing_leads else "bpm"
    _BODY.draw(card, unit, (lead.draw_number(card, (_PAD, 180), 144) + 12, 180), canvas.MUTED)
    for row, text in enumerate(_BODY.wrap(lead.hint, RATE.width - 2 * _PAD)[:2]):
        _BODY.draw(card, text, (_PAD, 254 + 30 * row), canvas.TEXT)
    if not lead.hint:
        _draw_quality(
            card, lead.reading.quality, canvas.MUTED if lead.said.alarming else canvas.GOOD
        )


def _draw_quality(card: Image, quality: float, colour: canvas.Colour) -> None:
    _LABEL.draw(card, "SIGNAL QUALITY", (_PAD, 262), canvas.MUTED)
    _LABEL.draw_right(card, f"{quality:.0%}", (RATE.width - _PAD, 262), canvas.MUTED)
    width = RATE.width - 2 * _PAD
    canvas.rounded(card, Box(_PAD, 276, width, 9), canvas.RULE, radius=4)
    canvas.rounded(card, Box(_PAD, 276, max(9, round(width * quality)), 9), colour, radius=4)


def _draw_breathing(card: Image, breaths_per_min: float | None) -> None:
    if breaths_per_min is None:
        end = _BREATHS.draw(card, "--", (_PAD, 70), canvas.MUTED)
    else:
        end = _BREATHS.draw(card, digits(breaths_per_min), (_PAD, 70), canvas.TEXT)
    _SMALL.draw(card, "a minute", (end + 8, 70), canvas.MUTED)


def _draw_motion(card: Image, motion: Motion | None) -> None:
    text = words.MOTIONS[motion] if motion else "Unknown"
    lit, colour = _MOTION_METER.get(motion, (0, canvas.MUTED))
    _HEADING.draw(card, text, (_PAD, 66), canvas.TEXT if lit else canvas.MUTED)
    for bar in range(0 if motion is Motion.ABSENT else 3):  # those words need the room
        height = 16 * (bar + 1)
        box = Box(MOTION.width - _PAD - 66 + 24 * bar, 70 - height, 18, height)
        canvas.rounded(card, box, colour if bar < lit else canvas.RULE, radius=3)
