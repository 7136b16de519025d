"""The main screen, and its bare form for the night."""

from kivy.metrics import dp
from kivy.uix.boxlayout import BoxLayout

from mobile_viewer.state import WAVE_S
from mobile_viewer.ui import theme
from mobile_viewer.ui.charts import MotionChart, QualityBar, Rates, TrendChart, WaveChart
from mobile_viewer.ui.parts import Card, Numeral, Pill, Tap, Text, column, fill, row, tall
from mobile_viewer.view import Trend, View, Watch
from rppg.readings import Status
from rppg.trends import shows_breathing
from rppg.words import NO_PULSE


class PulseCard(Card):
    def __init__(self) -> None:
        self.rate = Numeral()
        self._why = Text(size_sp=17, halign="center", **tall(42))
        self._quality, self._bar = Text(size_sp=12, color=theme.MUTED, bold=True), QualityBar()
        self._quality.size_hint_x, self._quality.width = None, dp(96)
        self._foot = row(self._quality, self._bar, **tall(22))
        super().__init__("PULSE, BPM", size_hint_y=3)
        self._status = Pill()
        self.heading.add_widget(self._status)
        self.heading.height = dp(32)

    def show(self, watch: Watch) -> None:
        word, colour = theme.status_of(watch)
        reading = watch.reading
        self._status.show(word, colour)
        self.title.text = "BREATHS A MINUTE" if watch.breathing_leads else "PULSE, BPM"
        self.rate.text = theme.rate_text(_leading_rate(watch))
        ink = theme.CALM if watch.breathing_leads else theme.TEXT
        self.rate.color = ink if _is_fresh(watch) else theme.MUTED
        if watch.alarming:
            self.rate.color = (*theme.STRONG[:3], 1 if _is_fresh(watch) else 0.55)
        self._why.text = _caption(watch)
        if reading:
            self._quality.text = f"QUALITY {reading.quality:.0%}"
            self._bar.show((reading.quality, theme.MUTED if watch.alarming else colour))
        below = [self._why] if self._why.text else [] if watch.rate_only else [self._foot]
        fill(self, self.heading, self.rate, *below)


class LiveScreen(BoxLayout):
    def __init__(self) -> None:
        super().__init__(spacing=dp(theme.GAP_DP))
        self.pulse = PulseCard()
        self._motion = Text(size_sp=24, bold=True, shorten=True)
        self._breathing = Text(size_sp=24, bold=True, shorten=True)
        self._second = Card("BREATHING", self._breathing)
        self._facts = row(Card("MOTION", self._motion), self._second, **tall(72))
        self._wave, self._trend, self._timeline = WaveChart(), TrendChart(), MotionChart()
        self._wave_card = Card(f"PULSE WAVE, LAST {WAVE_S:.0f} S", self._wave, size_hint_y=1.15)
        self._trend_card, self._timeline_card = Card("", self._trend), Card("", self._timeline)
        hint = Text("Tap to change", 12, theme.MUTED, halign="right", size_hint_x=0.6)
        self._trend_card.heading.add_widget(hint)
        self._past = Tap(self._next_span, orientation="vertical", spacing=dp(theme.GAP_DP))
        self._left, self._right = column(), column()
        self.span = 0

    def show(self, view: View, *, wide: bool) -> None:
        watch, reading = view.watch, view.watch.reading
        self._arrange(wide=wide, rate_only=watch.rate_only)
        self.pulse.show(watch)
        self._motion.text = theme.MOTIONS[reading.motion][0] if reading and reading.motion else "--"
        breaths = "--" if watch.breaths_per_min is None else f"{watch.breaths_per_min:.0f} / min"
        self._second.title.text = "PULSE" if watch.breathing_leads else "BREATHING"
        self._breathing.text = NO_PULSE if watch.breathing_leads else breaths
        self._wave.show(watch.wave)
        trend = watch.trends[self.span % len(watch.trends)] if watch.trends else None
        span = f", LAST {theme.span_text(trend.span_s).upper()}" if trend else ""
        rates = _rates(trend, watch) if trend else Rates()
        self._trend_card.title.text = ("BREATHING" if rates.breathing else "PULSE") + span
        self._timeline_card.title.text = f"MOTION{span}"
        self._trend.show(rates)
        self._timeline.show(trend.motion if trend else ())

    def _arrange(self, *, wide: bool, rate_only: bool) -> None:
        now = [self.pulse] if rate_only else [self.pulse, self._facts]
        charts = [self._past] if rate_only else [self._wave_card, self._past]
        fill(self._past, self._trend_card, *([] if rate_only else [self._timeline_card]))
        self._past.size_hint_y = 2.8
        self.orientation = "horizontal" if wide else "vertical"
        if wide:
            fill(self, fill(self._left, *now), fill(self._right, *charts))
        else:
            fill(self, *now, *charts)

    def _next_span(self) -> None:
        self.span += 1


class NightScreen(BoxLayout):
    """Only the rate, to be read from a bed without lighting the room."""

    def __init__(self) -> None:
        super().__init__(orientation="vertical")
        self._rate = Numeral()
        self._words = Text(size_sp=22, color=theme.EMBER, halign="center", **tall(84))
        fill(self, self._rate, self._words)

    def show(self, view: View, *, wide: bool) -> None:
        watch = view.watch
        motion = watch.reading.motion if watch.reading else None
        self._rate.text = theme.rate_text(_leading_rate(watch))
        self._words.color = ink = theme.FLARE if watch.alarming else theme.EMBER
        self._rate.color = (*ink[:3], 1 if _is_fresh(watch) else 0.55)
        # Red is close to ember, so the words say it too.
        beside = theme.status_of(watch)[0] if watch.alarming else motion and motion.title()
        self._words.text = _caption(watch) or "bpm" + (f"  ·  {beside}" if beside else "")
        if watch.breathing_leads:
            self._words.text = f"breaths a minute\n{watch.explanation}"


def _rates(trend: Trend, watch: Watch) -> Rates:
    if shows_breathing(trend.bpm, trend.breaths_per_min, bpm_now=watch.bpm):
        return Rates(trend.breaths_per_min, breathing=True)
    return Rates(trend.bpm, watch.limits)


def _leading_rate(watch: Watch) -> float | None:
    return watch.breaths_per_min if watch.breathing_leads else watch.bpm


def _is_fresh(watch: Watch) -> bool:
    if watch.breathing_leads:
        return watch.breaths_per_min is not None
    return bool(watch.reading and watch.reading.status is Status.MEASURING and watch.bpm)


def _caption(watch: Watch) -> str:
    held = watch.reading and watch.reading.status is Status.HELD
    return f"Last good rate. {watch.explanation}" if held else watch.explanation
