"""The small widgets that the screens are made of."""

from collections.abc import Callable
from typing import Any

from kivy.graphics import Color, RoundedRectangle
from kivy.metrics import dp, sp
from kivy.uix.behaviors import ButtonBehavior
from kivy.uix.boxlayout import BoxLayout
from kivy.uix.label import Label
from kivy.uix.scrollview import ScrollView
from kivy.uix.widget import Widget

from mobile_viewer.ui import theme
from mobile_viewer.ui.theme import Colour


def backdrop(widget: Widget, colour: Colour, radius_dp: float = 14) -> Color:
    """Paint behind a widget. Returns the paint, whose `rgba` can be changed."""
    with widget.canvas.before:
        paint = Color(*colour)
        shape = RoundedRectangle(pos=widget.pos, size=widget.size, radius=[dp(radius_dp)])
    widget.bind(
        pos=lambda _, pos: setattr(shape, "pos", pos),
        size=lambda _, size: setattr(shape, "size", size),
    )
    return paint


def tall(height_dp: float) -> dict[str, Any]:
    """The options for a fixed height."""
    return {"size_hint_y": None, "height": dp(height_dp)}


def fill(box: BoxLayout, *children: Widget) -> BoxLayout:
    """Make these the box's children, taking them from wherever they are."""
    if box.children[::-1] != list(children):
        box.clear_widgets()
        for child in children:
            if child.parent:
                child.parent.remove_widget(child)
            box.add_widget(child)
    return box


def row(*children: Widget, **options: Any) -> BoxLayout:
    return fill(BoxLayout(**{"spacing": dp(theme.GAP_DP), **options}), *children)


def column(*children: Widget, **options: Any) -> BoxLayout:
    return row(*children, orientation="vertical", **options)


def scrolling() -> tuple[ScrollView, BoxLayout]:
    """A scrolling area, and the column inside it."""
    area, content = ScrollView(do_scroll_x=False, always_overscroll=False), column(size_hint_y=None)
    content.bind(minimum_height=content.setter("height"))
    area.add_widget(content)
    return area, content


class Text(Label):
    """Wraps within the space that it is given."""

    def __init__(
        self, text: str = "", size_sp: float = 16, color: Colour = theme.TEXT, **options: Any
    ) -> None:
        options = {"halign": "left", "valign": "middle", **options}
        super().__init__(text=text, font_size=sp(size_sp), color=color, **options)
        self.bind(size=self.setter("text_size"))


class Paragraph(Label):
    """As tall as its text, on a tinted ground."""

    def __init__(self, text: str = "", color: Colour = theme.CAUTION) -> None:
        super().__init__(text=text, font_size=sp(15), color=color, padding=[dp(14), dp(10)])
        self.size_hint_y = None
        backdrop(self, (*color[:3], 0.14))
        self.bind(
            width=lambda _, width: setattr(self, "text_size", (width, None)),
            texture_size=lambda _, size: setattr(self, "height", size[1]),
        )


class Numeral(Label):
    """A rate, as large as three digits can be in its space."""

    def __init__(self, **options: Any) -> None:
        super().__init__(bold=True, **options)
        self.bind(size=self._fit)

    def _fit(self, *_: object) -> None:
        # Roboto's digits are 0.57 of the font size wide and 0.71 of it tall.
        self.font_size = max(sp(12), min(self.width / 1.8, self.height / 0.92))


class Pill(Label):
    """A word on a colour; invisible when there is no word."""

    def __init__(self) -> None:
        super().__init__(font_size=sp(13), bold=True, color=theme.BACKGROUND)
        self.size_hint, self.size, self.pos_hint = (None, None), (0, dp(26)), {"center_y": 0.5}
        self._paint = backdrop(self, theme.MUTED, 13)
        self.bind(texture_size=self._fit)

    def show(self, text: str, colour: Colour) -> None:
        self.text, self._paint.rgba = text, colour
        self._fit()

    def _fit(self, *_: object) -> None:
        self.width = self.texture_size[0] + dp(24) if self.text else 0
        self.opacity = 1 if self.text else 0


class Card(BoxLayout):
    """A rounded panel with a small heading."""

    def __init__(self, title: str, *children: Widget, **options: Any) -> None:
        super().__init__(orientation="vertical", padding=[dp(14), dp(8)], **options)
        backdrop(self, theme.CARD)
        self.title = Text(title, 12, theme.MUTED, bold=True, shorten=True)
        self.heading = row(self.title, **tall(22))
        fill(self, self.heading, *children)


class Tap(ButtonBehavior, BoxLayout):
    """Anything to press. It dims while held."""

    def __init__(self, action: Callable[[], object], *children: Widget, **options: Any) -> None:
        super().__init__(**options)
        fill(self, *children)
        self.bind(
            on_release=lambda _: action(),
            state=lambda _, state: setattr(self, "opacity", 0.7 if state == "down" else 1),
        )


class TextButton(Tap):
    def __init__(self, text: str, action: Callable[[], object], **options: Any) -> None:
        self.label = Text(text, 16, bold=True, halign="center")
        super().__init__(action, self.label, **{**tall(theme.TARGET_DP), **options})
        self._paint = backdrop(self, theme.RULE)

    def tint(self, ground: Colour, ink: Colour = theme.BACKGROUND) -> "TextButton":
        self._paint.rgba, self.label.color = ground, ink
        return self
