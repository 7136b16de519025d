"""The band that says on every screen that the monitor's alerts are paused."""

from collections.abc import Callable

from kivy.metrics import dp
from kivy.uix.boxlayout import BoxLayout

from mobile_viewer.ui import theme
from mobile_viewer.ui.parts import Text, TextButton, backdrop, column, fill, tall
from mobile_viewer.view import Watch
from rppg import words
from rppg.readings import AlertKind


class PauseBand(BoxLayout):
    def __init__(self, pause: Callable[[bool], None]) -> None:
        super().__init__(
            spacing=dp(theme.GAP_DP), padding=[dp(14), dp(6), dp(6), dp(6)], **tall(68)
        )
        self._paint = backdrop(self, theme.CALM)
        self._title = Text(AlertKind.PAUSED.text, 19, theme.BACKGROUND, bold=True, **tall(24))
        self._note = Text(size_sp=13, color=theme.BACKGROUND)
        self.resume = TextButton(words.RESUME, lambda: pause(False), size_hint_x=None)
        self.resume.width = dp(128)
        self.resume.tint(theme.BACKGROUND, theme.TEXT)
        fill(self, column(self._title, self._note, spacing=0), self.resume)

    def show(self, watch: Watch, *, night: bool) -> None:
        self._paint.rgba = theme.EMBER if night else theme.CALM
        self._note.text = watch.pause_note
