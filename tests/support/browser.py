"""Headless Chromium at the size of a phone, and the rppg processes that it looks at."""

import re
import shutil
import subprocess
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from rppg.link.mqtt import messages, topics
from tests.support import needs
from tests.support.runs import started

PHONE = {"width": 390, "height": 844}
NO_RATE = 2 * "\N{EN DASH}"
PATIENCE_MS = 60_000
"""Only ends a test that hangs."""

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--autoplay-policy=document-user-activation-required",  # as on a phone
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Notes what the page asks of the real loudspeaker and motor, and lets a test move the date on.
_PROBE = """
window.probe = { pitches: [], vibrations: 0, sleptMs: 0 };
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) {
  probe.pitches.push(this.frequency.value);
  return start.call(this, when);
};
navigator.vibrate = (pattern) => (probe.vibrations += pattern ? 1 : 0);
const date = Date.now;
Date.now = () => date() + probe.sleptMs;
"""


@contextmanager
def chromium():
    api = needs.module("playwright.sync_api")
    program = shutil.which("chromium-browser") or needs.tool("chromium")
    api.expect.set_options(timeout=PATIENCE_MS)
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=_FLAGS)


class Phone:
    """One open page. `faults` collects script errors and breaches of its security policy."""

    def __init__(self, browser, url, *, size=PHONE, scale=1):
        self.context = browser.new_context(
            viewport=size, device_scale_factor=scale, is_mobile=True, has_touch=True, locale="en-GB"
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(_PROBE)
        self.page = self.context.new_page()
        self.faults, self.requests = [], []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", self._on_console)
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)

    def expect(self, selector):
        return needs.module("playwright.sync_api").expect(self.page.locator(selector))

    def tap(self, selector):
        self.page.locator(selector).tap()

    def wait_until(self, expression):
        for _ in range(PATIENCE_MS // 50):
            if self.page.evaluate(expression):
                return
            self.page.wait_for_timeout(50)
        raise AssertionError(f"never true: {expression}")

    def wait_for_colour(self, canvas, rgb):
        """Until something is drawn on it in this colour, at full strength."""
        self.wait_until(f"""(() => {{
            const canvas = document.querySelector("{canvas}");
            const {{ data }} = canvas.getContext("2d").getImageData(0, 0, 2000, 400);
            const wanted = [...{rgb}, 255];
            return data.some((_, n) => n % 4 === 0 && wanted.every((v, k) => data[n + k] === v));
        }})()""")

    def wake_after(self, seconds):
        """As a phone's sleep looks to a page: the date jumps, and no timer ran."""
        self.page.evaluate("ms => { probe.sleptMs += ms; }", seconds * 1000)

    def download(self, selector):
        with self.page.expect_download() as saving:
            self.tap(selector)
        return Path(saving.value.path()).read_text()

    def _on_console(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.faults.append(message.text)


@contextmanager
def serving(*arguments):
    """A real rppg process with a dashboard. Yields it, its first notice and the page's address."""
    needs.module("aiohttp")
    with started(*arguments, stdout=subprocess.DEVNULL) as process:
        notice = next((line for line in process.stderr if "dashboard at" in line), None)
        assert notice, f"rppg ended with code {process.wait()}"
        saved = re.search(r"with its token: (.+)\)$", notice)
        url = Path(saved[1]).read_text().strip() if saved else re.search(r"http://\S+", notice)[0]
        yield process, notice, url


def room_message(name, reading, alerts=(), *, synthetic=True):
    """The topic and payload of one reading from a room with no camera behind it."""
    sender = messages.Sender(name=name, run="simulated", synthetic=synthetic)
    body = messages.reading_body(reading, alerts, datetime.now().astimezone())
    return topics.topic("rppg", name, topics.READING), messages.encode(sender, body)
