"""From a video to the alert on the real window, and from a real tap back to the monitor.

With `pytest -s` it prints how long the alert took to show.
"""

import select
import struct
import subprocess
import sys
import threading
import time
from array import array
from contextlib import ExitStack, closing, contextmanager

import cv2
import pytest

from mobile_viewer.ui import theme
from rppg.link.wire import Alerts, Vitals
from rppg.readings import AlertKind
from rppg.sim import Camera, Heart, MotionScript, SyntheticSubject
from tests.mobile_viewer.support import Terminal, until, x_server
from tests.support import needs
from tests.support.runs import ROOT, started

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs an X server")

SCREEN, MARGIN, BUTTON = "860x560", (4, 280), (430, 475)  # the window fills this screen


def film(path):
    """Long enough for a slow machine: the test stops the monitor once it has seen enough."""
    camera = Camera(size=(320, 240), fps=15)
    script = MotionScript(("still", 6), ("covered", 1))
    video = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), camera.fps, camera.size)
    for frame in SyntheticSubject(heart=Heart(125), camera=camera, script=script).frames(60):
        video.write(frame.image)
    video.release()
    return path


@contextmanager
def cable(monitor, phone):
    """Join two terminals, and give the list of what the monitor has sent."""
    sent, done = [], threading.Event()

    def carry():
        while not done.is_set():
            select.select([monitor.end, phone.end], [], [], 0.1)
            phone.write(data := monitor.read())
            sent.extend(monitor.messages(data))
            monitor.write(phone.read())

    thread = threading.Thread(target=carry)
    thread.start()
    try:
        yield sent
    finally:
        done.set()
        thread.join()


def margin_is(colour, folder):
    """Look at the X server's own pixels, which it keeps as an XWD file."""
    with (folder / "Xvfb_screen0").open("rb") as file:
        header = struct.unpack(">20I", file.read(80))
        file.seek(header[0] + 12 * header[19] + header[12] * MARGIN[1] + 4 * MARGIN[0])
        seen = array("B", file.read(3))[::-1]
    return all(abs(level - 255 * share) < 3 for level, share in zip(seen, colour[:3], strict=True))


def test_a_covered_face_fills_the_window_and_a_tap_silences_the_monitor(tmp_path):
    xdotool, events = needs.tool("xdotool"), tmp_path / "events.jsonl"
    video = film(tmp_path / "cot.avi")
    with ExitStack() as stack:
        env = stack.enter_context(x_server(tmp_path, SCREEN))
        ends = [stack.enter_context(closing(Terminal(tmp_path / name))) for name in "ab"]
        sent = stack.enter_context(cable(*ends))
        options = ("--subject", "infant", "--no-window", "--no-sound", "--events", events)
        monitor = stack.enter_context(started("monitor", video, *options, "--serial", ends[0].path))

        def running(condition):
            assert monitor.poll() is None, monitor.stderr.read()
            return condition

        until(lambda: running(sent))  # before this, the viewer would rightly alarm at the silence
        sound = tmp_path / "sound.raw"  # what a loudspeaker would get
        env |= {"SDL_AUDIODRIVER": "disk", "SDL_DISKAUDIOFILE": str(sound)}
        command = [sys.executable, "-m", "mobile_viewer", "--serial", ends[1].path]
        viewer = stack.enter_context(subprocess.Popen(command, cwd=ROOT, env=env))
        stack.callback(viewer.kill)

        until(lambda: running('"absent"' in events.read_text()))
        raised_s = time.monotonic()
        until(lambda: running(margin_is(theme.ALARM, tmp_path)))
        print(f"\nfrom raised to on the screen: {time.monotonic() - raised_s:.2f} s")

        def absent():
            last = next(m for m in reversed(sent) if isinstance(m, Alerts))
            return next(alert for alert in last.alerts if alert.kind is AlertKind.ABSENT)

        until(lambda: max(array("h", sound.read_bytes()[-40_000:]), default=0) > 20_000)
        assert any(m.motion == "stationary" for m in sent if isinstance(m, Vitals))
        assert absent().sounding

        subprocess.run([xdotool, "mousemove", *map(str, BUTTON), "click", "1"], env=env, check=True)
        until(lambda: running(absent().acknowledged))
        until(lambda: running(margin_is(theme.BACKGROUND, tmp_path)))
        until(lambda: not any(sound.read_bytes()[-200_000:]))  # longer than the tone's pauses
