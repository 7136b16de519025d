"""The real window, on an X server of the test's own."""

import os
import subprocess
import sys

import cv2
import numpy as np
import pytest

from rppg.view import canvas
from rppg.view.desk import HEIGHT_PX, PICTURE, WIDTH_PX
from tests.support import needs
from tests.support.runs import TIMEOUT_S, started, write_trace

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs an X server")


@pytest.fixture
def x_server():
    command = [needs.tool("Xvfb"), "-displayfd", "1", "-noreset", "-screen", "0", "1280x800x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()


def on(display, tool, *arguments):
    env = {**os.environ, "DISPLAY": display}
    command = [needs.tool(tool), *map(str, arguments)]
    return subprocess.check_output(command, env=env, timeout=TIMEOUT_S)


def window_of(process, display):
    for _ in range(3):  # status lines; by the last, the window has been drawn
        assert "bpm" in process.stdout.readline()
    return int(on(display, "xdotool", "search", "--sync", "--onlyvisible", "--name", "^rppg$"))


@pytest.mark.parametrize("key", ["q", "Escape"])
def test_the_demo_shows_its_window_and_a_key_quits(x_server, key):
    with started("demo", display=x_server) as process:
        window = window_of(process, x_server)
        grab = f"-v error -f x11grab -draw_mouse 0 -window_id {window} -i {x_server} -frames:v 1"
        png = on(x_server, "ffmpeg", *grab.split(), "-c:v", "png", "-f", "image2pipe", "-")
        on(x_server, "xdotool", "mousemove", "--window", window, 300, 300, "key", key)
        out, err = process.communicate(timeout=TIMEOUT_S)
    assert (process.returncode, err) == (0, "")
    assert "Duration" in out
    screenshot = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR)
    assert screenshot.shape == (HEIGHT_PX, WIDTH_PX, 3)
    assert (PICTURE.of(screenshot) == canvas.CAUTION).all(axis=2).sum() > 2000  # the label


def test_an_unreachable_display_falls_back_to_the_status_line(tmp_path):
    trace = write_trace(tmp_path / "trace.csv", 2)
    with started("monitor", trace, display="not a display") as process:
        out, err = process.communicate(timeout=TIMEOUT_S)
    assert process.returncode == 0
    assert err == "rppg: cannot open a window on this display: showing the status line only\n"
    assert "-- bpm" in out
