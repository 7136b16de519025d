"""The screen that an alert fills."""

from collections.abc import Callable

from kivy.metrics import dp, sp
from kivy.uix.boxlayout import BoxLayout

from mobile_viewer.ui import theme
from mobile_viewer.ui.charts import WarningSign
from mobile_viewer.ui.parts import Text, TextButton, backdrop, column, fill, row, tall
from mobile_viewer.view import CONNECTION_LOST, Episode, View


class AlarmScreen(BoxLayout):
    def __init__(self, acknowledge: Callable[[tuple[int, ...]], None]) -> None:
        super().__init__(orientation="vertical", padding=dp(20), spacing=dp(theme.GAP_DP))
        self._paint = backdrop(self, theme.ALARM, 0)
        self._sign = WarningSign()
        self._kind = Text(size_sp=15, bold=True, halign="center", **tall(24))
        self.title = Text(size_sp=42, bold=True, halign="center", valign="bottom")
        self._detail = Text(size_sp=19, halign="center", valign="top", line_height=1.2)
        self._small_print = Text("Not a medical device", 12, halign="center", **tall(16))
        self._body = row(self._sign, column(self.title, self._detail, size_hint_y=1))
        self._shown: tuple[int, ...] = ()
        self._pressed: tuple[int, ...] = ()
        self.button = TextButton("Acknowledge", lambda: acknowledge(self._pressed))
        self.button.label.font_size = sp(28)
        # An alert that arrives under a finger has not been seen.
        self.button.bind(on_press=lambda _: setattr(self, "_pressed", self._shown))
        fill(self, self._kind, self._body, self.button, self._small_print)

    def show(self, view: View, *, wide: bool) -> None:
        first, *others = view.watch.sounding
        self._shown = tuple(episode.number for episode in view.watch.sounding)
        ground, ink = (theme.ALARM, theme.TEXT)
        if first.technical:
            ground, ink = (theme.CAUTION, theme.BACKGROUND)
        self._paint.rgba = ground
        self._sign.show(ink)
        self.button.tint(ink, ground)
        for text in (self._kind, self.title, self._detail, self._small_print):
            text.color = ink
        kind = "CHECK THE EQUIPMENT" if first.technical else "CHECK ON THEM"
        self._kind.text = f"SYNTHETIC  ·  {kind}" if view.watch.synthetic else kind
        self.title.text = first.text
        also = ", ".join(dict.fromkeys(episode.text for episode in others))
        where_and_when = "  ·  ".join(filter(None, (view.watch.room, _when(first))))
        lines = (where_and_when, _now(first, view), also and f"Also: {also}")
        self._detail.text = "\n".join(filter(None, lines))
        self._body.orientation = "horizontal" if wide else "vertical"
        self._sign.size_hint = (0.3, 1) if wide else (1, 0.45)
        self.title.size_hint_y = 1 if wide else 0.6
        self.button.height = dp(80 if wide else 112)


def _when(episode: Episode) -> str:
    began = theme.time_text(episode.began_s)
    if episode.ended_s is None:
        return f"Since {began}"
    return f"Over now: {began} to {theme.time_text(episode.ended_s)}"


def _now(episode: Episode, view: View) -> str:
    watch = view.watch
    if episode.code == CONNECTION_LOST and episode.ended_s is None:
        return view.link_note or watch.explanation
    if watch.breathing_leads and watch.breaths_per_min is not None:
        return f"Breathing now {watch.breaths_per_min:.0f} a minute\n{watch.explanation}"
    return watch.explanation or f"Pulse now {theme.rate_text(watch.bpm)} bpm"
