"""Time from publishing to the screen, for many simulated rooms on one real mosquitto.

Each room is an MQTT client of its own. All publish at the same moment, once a second, which is
the worst case. The clock stops at the first frame after Chromium's page holds the new value.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time

from paho.mqtt.client import CallbackAPIVersion, Client

from rppg.readings import Alert, AlertKind
from tests.support.browser import Phone, chromium, room_message, serving
from tests.support.mosquitto import Mosquitto
from tests.support.runs import measuring

LIMIT_S = 1.0
_FIRST_BPM = 50  # each round has a rate of its own, which names it on the page
_WATCH = """() => {
  window.shown = [];
  new MutationObserver((changes) => {
    const news = changes.filter(({ target }) => target.matches?.(".bpm, .alerts")).map(
      ({ target }) => [target.closest(".room").firstElementChild.textContent, target.textContent]);
    requestAnimationFrame(() => shown.push(...news.map((pair) => [...pair, Date.now() / 1000])));
  }).observe(document.getElementById("rooms"), { childList: true, subtree: true });
}"""

Sent = dict[tuple[str, str], float]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, default=200)
    parser.add_argument("--seconds", type=int, default=30, choices=range(2, 300), metavar="S")
    args = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(folder) as broker,
        serving("dashboard", "--mqtt", broker.url, "--web", ":0") as (_, _, url),
        chromium() as browser,
    ):
        phone = Phone(browser, url)
        phone.expect("#contact").to_have_text("Live")
        clients = {f"Room {n + 1}": _connect(broker.port) for n in range(args.rooms)}
        _publish(clients, 0, ())
        phone.expect(".room").to_have_count(args.rooms)
        phone.page.evaluate(_WATCH)
        readings: Sent = {}
        for second in range(1, args.seconds + 1):
            readings |= _publish(clients, second, ())
        alert = Alert(kind=AlertKind.PULSE_HIGH, since_s=args.seconds + 1)
        sent = _publish(clients, args.seconds + 1, (alert,))
        alerts = {(name, alert.kind.text): time_s for (name, _), time_s in sent.items()}
        phone.page.wait_for_timeout(2000)
        shown = {(name, text): at_s for name, text, at_s in reversed(phone.page.evaluate("shown"))}
    load = os.getloadavg()[0]
    print(f"{args.rooms} rooms, {os.cpu_count()} cores, load average {load:.1f}")
    print("            sent  never shown  median s   99 % s  worst s")
    met = [_report("readings", readings, shown), _report("alerts", alerts, shown)]
    return 0 if all(met) else 1


def _connect(port: int) -> Client:
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    while not client.is_connected():
        client.loop()
    return client


def _publish(clients: dict[str, Client], second: int, alerts: tuple[Alert, ...]) -> Sent:
    time.sleep(1 - time.time() % 1)
    bpm, sent = _FIRST_BPM + second, {}
    for name, client in clients.items():
        sent[name, str(bpm)] = time.time()
        client.publish(*room_message(name, measuring(second, bpm), alerts))
    return sent


def _report(what: str, sent: Sent, shown: Sent) -> bool:
    delays_s = sorted(shown[key] - sent_s for key, sent_s in sent.items() if key in shown)
    missed = len(sent) - len(delays_s)
    if not delays_s:
        print(f"{what:9} {len(sent):6} {missed:12}")
        return False
    figures = (statistics.median(delays_s), delays_s[int(0.99 * len(delays_s))], delays_s[-1])
    print(f"{what:9} {len(sent):6} {missed:12} ", *(f"{figure:8.2f}" for figure in figures))
    return missed == 0 and delays_s[-1] <= LIMIT_S


if __name__ == "__main__":
    sys.exit(main())
