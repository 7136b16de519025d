"""The alert history and the choice of device."""

from collections.abc import Callable
from functools import partial
from typing import Any

from kivy.metrics import dp
from kivy.uix.boxlayout import BoxLayout
from kivy.uix.widget import Widget

from mobile_viewer.ui import theme
from mobile_viewer.ui.parts import (
    Paragraph,
    Pill,
    Tap,
    Text,
    TextButton,
    backdrop,
    column,
    fill,
    row,
    scrolling,
    tall,
)
from mobile_viewer.view import Controls, Device, Episode, Found, Route, View

_ROWS = 100  # more would make a phone stutter; the export has them all
_ENTRY_DP = 68


class HistoryScreen(BoxLayout):
    def __init__(self, controls: Controls, test_sound: Callable[[], None]) -> None:
        super().__init__(orientation="vertical", spacing=dp(theme.GAP_DP))
        area, self._list = scrolling()
        self.export = TextButton("Export CSV", controls.export).tint(theme.GOOD)
        self.test = TextButton("Test alarm", test_sound)
        fill(self, _title("Alerts"), area, row(self.test, self.export, **tall(theme.TARGET_DP)))
        self._rows: dict[Episode, Widget] = {}
        self._empty = _remark("No alerts so far.")
        self._more = _remark("Older alerts are in the export.")

    def show(self, view: View, *, wide: bool) -> None:
        episodes = view.watch.episodes
        self._rows = {e: self._rows.get(e) or _episode_row(e) for e in episodes[:_ROWS]}
        end = [self._more] if len(episodes) > _ROWS else [] if episodes else [self._empty]
        fill(self._list, *self._rows.values(), *end)


class DevicesScreen(BoxLayout):
    def __init__(self, controls: Controls, choose: Callable[[Device], None]) -> None:
        super().__init__(orientation="vertical", spacing=dp(theme.GAP_DP))
        self._choose = choose
        area, self._list = scrolling()
        self.scan = TextButton("Scan", controls.scan).tint(theme.GOOD)
        self.forget = TextButton("Disconnect", controls.forget)
        self._buttons = row(**tall(theme.TARGET_DP))
        fill(self, _title("Devices"), area, self._buttons)
        self.rows: dict[tuple[Found, bool], Widget] = {}
        self._problem = Paragraph()
        self._help = _remark(
            "Start the monitor with its Bluetooth link on, or put on a heart-rate strap. "
            "The device that you pick is remembered."
        )

    def show(self, view: View, *, wide: bool) -> None:
        self.scan.label.text = "Scanning…" if view.scanning else "Scan"
        fill(self._buttons, *([self.forget] if view.device else []), self.scan)
        entries = [(found, found.device == view.device) for found in view.found]
        if view.device and not any(chosen for _, chosen in entries):
            entries.insert(0, (Found(view.device, "Reconnects by itself"), True))
        self.rows = {entry: self.rows.get(entry) or self._row(*entry) for entry in entries}
        self._problem.text = view.scan_note
        problem = [self._problem] if view.scan_note else []
        fill(self._list, *problem, *self.rows.values(), self._help)

    def _row(self, found: Found, chosen: bool) -> Widget:
        device, detail = found.device, found.description
        if device.name and device.route is not Route.DEMO:
            detail += f"  ·  {device.address}"
        entry = _entry(device.title, detail, ("CHOSEN" if chosen else "", theme.GOOD))
        return Tap(partial(self._choose, device), entry, **tall(_ENTRY_DP))


def _episode_row(episode: Episode) -> Widget:
    details = [theme.time_text(episode.began_s)]
    if episode.ended_s is not None:
        details.append(theme.span_text(episode.ended_s - episode.began_s))
    if episode.acknowledged:
        details.append("acknowledged")
    if not episode.audible:
        details.append("shown only")
    ongoing = ("ONGOING", theme.CAUTION if episode.technical else theme.STRONG)
    if not episode.audible:
        ongoing = ("ONGOING", theme.CALM)
    badge = ongoing if episode.ended_s is None else ("ENDED", theme.MUTED)
    return _entry(episode.text, "  ·  ".join(details), badge)


def _entry(title: str, detail: str, badge: tuple[str, theme.Colour]) -> Widget:
    pill = Pill()
    pill.show(*badge)
    one_line: dict[str, Any] = {"shorten": True, "shorten_from": "right"}
    words = column(
        Text(title, 17, bold=True, **one_line), Text(detail, 13, theme.MUTED, **one_line), spacing=0
    )
    entry = row(words, pill, padding=[dp(14), dp(10)], **tall(_ENTRY_DP))
    backdrop(entry, theme.CARD)
    return entry


def _title(text: str) -> Widget:
    return Text(text, 24, bold=True, padding=[dp(4), 0], **tall(36))


def _remark(text: str) -> Widget:
    return Text(text, 15, theme.MUTED, padding=[dp(4), 0], **tall(64))
