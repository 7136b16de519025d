"""Drives the real widgets through every screen. Kivy needs a process of its own for its window.

`python -m tests.mobile_viewer.screens FOLDER` saves a picture of each, and the words on it.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

from mobile_viewer.links import demo
from mobile_viewer.state import ViewerState
from mobile_viewer.ui.start import open_window
from mobile_viewer.view import Device, Found, Route, View
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.readings import Limits
from tests.mobile_viewer.support import FakeClock, Linked
from tests.support.nights import BODY, EMPTY, FACE, PULSE

SIZES = {"portrait": (412, 860), "landscape": (860, 412)}
STRAP = Device(Route.BLE, "F0:00:00:00:00:02", "Chest strap")
FOUND = (
    Found(Device(Route.BLE, "F0:00:00:00:00:01", "Nursery"), "rppg monitor"),
    Found(STRAP, "Heart-rate sensor"),
    Found(Device(Route.SERIAL, "/dev/rfcomm0"), "Serial port"),
    Found(demo.DEVICE, "A synthetic infant: no hardware needed"),
)


def demo_view(seconds, *, silence_s=0, acknowledged=True):
    clock, monitor = FakeClock(), demo.DemoMonitor()
    state = ViewerState(clock)
    for tick in range(seconds * demo.TICKS_PER_S):
        clock.now_s += 1 / demo.TICKS_PER_S
        for message in monitor.messages(tick):
            state.take(message)
        if acknowledged and state.alerts.sounding:
            state.acknowledge([episode.number for episode in state.alerts.sounding])
            monitor.acknowledged = True
    clock.now_s += silence_s
    return View(device=demo.DEVICE, watch=state.watch(), found=FOUND)


def strap_view():
    clock = FakeClock()
    state = ViewerState(clock)
    for second in range(200):
        clock.now_s += 1
        state.take(HeartRateMeasurement(bpm=62 + second // 25))
    return View(device=STRAP, watch=state.watch())


def cot_view(*stretches, paused=False):
    linked = Linked()
    linked.night.engine.pause(paused)
    linked.night.play(*stretches)
    return View(device=FOUND[0].device, watch=linked.state.watch())


def low_view():
    linked = Linked(limits=Limits(low_bpm=80, high_bpm=210))
    falling = [(replace(PULSE, bpm=max(62, 124 - 2 * step)), 3) for step in range(36)]
    linked.night.play((PULSE, 150), *falling)
    linked.state.acknowledge([episode.number for episode in linked.state.alerts.sounding])
    return View(device=FOUND[0].device, watch=linked.state.watch())


def scenes():
    calm, gone = demo_view(350), "Cannot reach the device: check that it is on and in range"
    return {
        "live": ("Live", calm),
        "night": ("Night", calm),
        "held": ("Live", demo_view(33)),
        "silenced": ("Live", demo_view(240)),
        "stale": ("Live", demo_view(20, silence_s=6)),
        "strap": ("Live", strap_view()),
        "alarm": ("Live", demo_view(60, acknowledged=False)),
        "lost": ("Live", replace(demo_view(20, silence_s=16), link_note=gone)),
        "history": ("Alerts", demo_view(420)),
        "breathing": ("Live", cot_view((FACE, 90))),
        "breathing_night": ("Night", cot_view((BODY, 90))),
        "covered": ("Live", cot_view((FACE, 10), (BODY, 15))),
        "paused": ("Live", cot_view((EMPTY, 90), paused=True)),
        "paused_night": ("Night", cot_view((EMPTY, 90), paused=True)),
        "low": ("Live", low_view()),
        "low_night": ("Night", low_view()),
        "live_flood": ("Live", replace(calm, flood_note="Some are ignored")),
        "devices": ("Devices", View(found=FOUND)),
    }


def main(folder):
    open_window()
    from kivy.base import EventLoop
    from kivy.core.window import Window
    from kivy.uix.label import Label

    from mobile_viewer.ui.app import ViewerApp
    from mobile_viewer.ui.parts import Tap

    controls, siren, seen, shown = Mock(), Mock(problem=""), {}, scenes()
    app = ViewerApp(controls, siren)
    app.root = app.build()
    Window.add_widget(app.root)
    for orientation, size in SIZES.items():
        Window.size = size
        for name, (tab, view) in shown.items():
            controls.view.return_value = view
            app.tabs[tab].dispatch("on_release")
            for _ in range(3):  # text, then layout, then what depends on both
                app.refresh()
                EventLoop.idle()
            Window.dispatch("on_draw")
            picture = Path(Window.screenshot(str(folder / "shot.png")))
            picture.replace(folder / f"{name}-{orientation}.png")
            widgets = list(app.root.walk())
            seen[f"{name}-{orientation}"] = {
                "words": [w.text for w in widgets if isinstance(w, Label) and w.text],
                "least_target": min(min(w.size) for w in widgets if isinstance(w, Tap)),
                "sounding": siren.set.call_args.args[0],
                "size": list(app.root.size),
            }
    for button in (app.pause, app.paused.resume):
        button.dispatch("on_release")
    seen["pauses"] = [call.args[0] for call in controls.pause.call_args_list]
    (folder / "seen.json").write_text(json.dumps(seen))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
