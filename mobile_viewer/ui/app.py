"""The window: a header, one of four screens, and the tabs; or else the alarm."""

from functools import partial

from kivy.app import App
from kivy.clock import Clock
from kivy.core.window import Window
from kivy.metrics import dp
from kivy.uix.boxlayout import BoxLayout

from mobile_viewer.tone import Siren
from mobile_viewer.ui import theme
from mobile_viewer.ui.alarm import AlarmScreen
from mobile_viewer.ui.lists import DevicesScreen, HistoryScreen
from mobile_viewer.ui.live import LiveScreen, NightScreen
from mobile_viewer.ui.parts import Paragraph, Pill, Text, TextButton, column, fill, row, tall
from mobile_viewer.ui.pause import PauseBand
from mobile_viewer.view import Contact, Controls, Device, Episode, View
from rppg import words
from rppg.readings import AlertKind

TITLE = "rppg viewer"
_REFRESH_S = 0.1
_TEST_ALARM_S = 2.2  # one round of the tone
_RAIL_DP = 88
_PAUSE_DP = 48
# The ground and the ink of the chosen tab, then of the others.
_DAY_TABS = ((theme.TEXT, theme.BACKGROUND), (theme.CARD, theme.MUTED))
_NIGHT_TABS = ((theme.CARD, theme.EMBER), (theme.BLACK, theme.MUTED))


class ViewerApp(App):
    def __init__(self, controls: Controls, siren: Siren) -> None:
        super().__init__(title=TITLE)
        self._controls, self._siren = controls, siren
        self._testing_until_s = 0.0
        self.tab = "Live"
        self._live = LiveScreen()
        self._drawn: object = None
        self.screens: dict[str, BoxLayout] = {
            "Live": self._live,
            "Night": NightScreen(),
            "Alerts": HistoryScreen(controls, self._test_alarm),
            "Devices": DevicesScreen(controls, self._choose),
        }
        self.alarm = AlarmScreen(controls.acknowledge)
        self.paused = PauseBand(controls.pause)
        self.pause = TextButton(words.PAUSE, lambda: controls.pause(True), size_hint_x=None)
        self.pause.size = dp(120), dp(_PAUSE_DP)
        self.tabs = {name: TextButton(name, partial(self.open, name)) for name in self.screens}
        self._source = Text(size_sp=14, color=theme.MUTED, shorten=True, shorten_from="right")
        self._profile = Text(size_sp=12, color=theme.MUTED, shorten=True, **tall(16))
        self._synthetic = Pill()
        self._brand = Text("rppg", 22, bold=True, size_hint_x=None, width=dp(54))
        self._header = row(self._brand, self._source, self._synthetic, **tall(32))
        self._small_print = Text("Not a medical device", 12, theme.MUTED, halign="center")
        self._footer = row(**tall(14))
        self._quiet = Paragraph(color=theme.MUTED)
        self._warning, self._notice = Paragraph(), Paragraph(color=theme.TEXT)
        self._tab_bar = row(*self.tabs.values(), spacing=dp(6))
        self._page = column(spacing=dp(8))
        self._frame = row(padding=dp(theme.GAP_DP))

    def build(self) -> BoxLayout:
        return BoxLayout()

    def on_start(self) -> None:
        if self._controls.view().device is None:
            self.open("Devices")
        self.refresh()
        Clock.schedule_interval(lambda _: self.refresh(), _REFRESH_S)

    def open_settings(self, *_: object) -> None:
        """F1 would cover an alert with Kivy's own settings."""

    def open(self, tab: str) -> None:
        self.tab = tab
        if tab == "Devices":
            self._controls.scan()

    def refresh(self) -> None:
        view, wide = self._controls.view(), Window.width > Window.height
        sounding = view.watch.sounding
        testing = Clock.get_boottime() < self._testing_until_s
        self._siren.set(testing or (bool(sounding) and not view.sounded_elsewhere))
        # Drawing the same picture again would only drain the battery.
        inputs = (view, wide, self.tab, self._live.span, self._siren.problem)
        if inputs == self._drawn:
            return
        self._drawn = inputs
        self.title = f"{sounding[0].text} - {TITLE}" if sounding else TITLE
        if not sounding:
            self._show_page(view, wide=wide)
            return
        self.alarm.show(view, wide=wide)
        if self.alarm.parent is None:
            fill(self.root, self.alarm)
            if self.tab != "Night":  # or a second tap on Acknowledge could land on Disconnect
                self.open("Live")
            Window.restore()
            Window.raise_window()

    def _show_page(self, view: View, *, wide: bool) -> None:
        night, screen = self.tab == "Night", self.screens[self.tab]
        Window.clearcolor = theme.BLACK if night else theme.BACKGROUND
        self._brand.color = theme.EMBER if night else theme.TEXT
        self._source.text = view.watch.room or (view.device.title if view.device else "no device")
        self._profile.text = view.watch.profile
        self._synthetic.show("SYNTHETIC" if view.watch.synthetic else "", theme.CAUTION)
        self._warning.text = "\n".join(_warnings(view, self._siren.problem))
        self._notice.text = view.notice if self.tab in ("Alerts", "Devices") else ""
        screen.show(view, wide=wide)
        self._quiet.text = "\n".join(_shown_only(view))
        banners = [banner for banner in (self._warning, self._quiet, self._notice) if banner.text]
        self.paused.show(view.watch, night=night)
        band = [self.paused] if view.watch.pause_note else []
        profile = [self._profile] if view.watch.profile else []
        fill(self._page, self._header, *profile, *band, *banners, screen)
        self._arrange(wide=wide, can_pause=view.watch.can_pause and not band)
        fill(self.root, self._frame)

    def _arrange(self, *, wide: bool, can_pause: bool) -> None:
        chosen, other = _NIGHT_TABS if self.tab == "Night" else _DAY_TABS
        for name, tab in self.tabs.items():
            tab.tint(*(chosen if name == self.tab else other))
            tab.size_hint_y = 1
        bar, header = self._tab_bar, (self._brand, self._source, self._synthetic)
        pause = [self.pause.tint(theme.CARD, other[1])] if can_pause else []
        self._header.height = dp(_PAUSE_DP if can_pause else 32)
        bar.orientation = "vertical" if wide else "horizontal"
        self._frame.orientation = "horizontal" if wide else "vertical"
        self._small_print.halign = "right" if wide else "center"
        if wide:
            bar.size_hint, bar.width = (None, 1), dp(_RAIL_DP)
            fill(self._header, *header[:2], self._small_print, header[2], *pause)
            fill(self._frame, bar, self._page)
        else:
            bar.size_hint, bar.height = (1, None), dp(theme.TARGET_DP)
            fill(self._header, *header, *pause)
            fill(self._frame, self._page, bar, fill(self._footer, self._small_print))

    def _choose(self, device: Device) -> None:
        self._controls.choose(device)
        self.open("Live")

    def _test_alarm(self) -> None:
        self._testing_until_s = Clock.get_boottime() + _TEST_ALARM_S


def _warnings(view: View, siren_problem: str) -> list[str]:
    """What must stay in sight on every screen."""
    ongoing = [_ongoing(e) for e in view.watch.episodes if e.ended_s is None and e.audible]
    link = "" if view.watch.contact is Contact.LIVE else view.link_note
    refused = words.PAUSE_FAILED if view.watch.pause_failed else ""
    return [line for line in (*ongoing, refused, link, view.flood_note, siren_problem) if line]


def _shown_only(view: View) -> list[str]:
    """Alerts that make no sound. A pause has its own band, while the monitor is heard."""
    quiet = (e for e in view.watch.episodes if e.ended_s is None and not e.audible)
    return [e.text for e in quiet if not (e.kind is AlertKind.PAUSED and view.watch.pause_note)]


def _ongoing(episode: Episode) -> str:
    if episode.unconfirmed:
        return f"{episode.text}: silenced here, telling the monitor…"
    return f"{episode.text}: silenced for now" if episode.acknowledged else episode.text
