"""What an outage of the broker and the push service costs a running monitor (Linux).

    python -m benchmarks.outage [--outage-s 30]

A real `rppg monitor` replays a synthetic trace that raises and clears an alert every 15 s. Both
servers are shut down, or frozen with their sockets open. Exits with 1 if an alert is lost
or a reading comes over a second late.
"""

import argparse
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from tests.link.outage import (
    ALERT_OPTIONS,
    changes_told,
    distinct_events,
    rows,
    write_blinking_trace,
)
from tests.link.receiver import Receiver
from tests.support.mosquitto import Mosquitto, wait_for
from tests.support.runs import TIMEOUT_S, started

LONGEST_GAP_S = 2.0  # readings are due every second
_SETTLE_S = 12.0  # the first readings load and compile code
_PATIENCE_S = 90.0


class Trial:
    """A monitor and its two servers."""

    def __init__(self, folder: Path, broker: Mosquitto, phone: Receiver) -> None:
        self.out, self.events = folder / "out.jsonl", folder / "events.jsonl"
        self.broker, self.phone = broker, phone
        self.listener = broker.listen("rppg/#", durable=True)

    def shut_down(self) -> None:
        self.broker.stop()
        self.phone.stop()

    def restart(self) -> None:
        self.broker.start()
        self.phone.start()

    def freeze(self) -> None:
        self.broker.process.send_signal(signal.SIGSTOP)
        self.phone.status = 503  # so that a request which timed out does not count as delivered
        self.phone.answering.clear()

    def thaw(self) -> None:
        self.broker.process.send_signal(signal.SIGCONT)
        self.phone.status = 200
        self.phone.answering.set()

    def longest_gap_s(self, duration_s: float) -> float:
        """Between two readings reaching the monitor's own output file."""
        began_s = grew_s = time.monotonic()
        size, longest_s = 0, 0.0
        while (now_s := time.monotonic()) - began_s < duration_s:
            longest_s = max(longest_s, now_s - grew_s)
            if (new_size := self.out.stat().st_size) != size:
                size, grew_s = new_size, now_s
            time.sleep(0.02)
        return longest_s

    def catch_up_s(self) -> dict[str, float]:
        """How long each route takes to deliver every event so far; absent if it never does."""
        due, began_s = len(rows(self.events)), time.monotonic()
        counts: dict[str, Callable[[], int]] = {
            "MQTT": lambda: len(distinct_events(self.listener)),
            "push": lambda: changes_told(self.phone),
        }
        taken_s: dict[str, float] = {}
        while len(taken_s) < len(counts) and time.monotonic() - began_s < _PATIENCE_S:
            for route, count in counts.items():
                if count() >= due:
                    taken_s.setdefault(route, time.monotonic() - began_s)
            time.sleep(0.02)
        return taken_s


OUTAGES = {"shut down": (Trial.shut_down, Trial.restart), "frozen": (Trial.freeze, Trial.thaw)}


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def measure(trial: Trial, pid: int, outage: str, outage_s: float) -> bool:
    begin, end = OUTAGES[outage]
    usual_gap_s = trial.longest_gap_s(_SETTLE_S)
    events_before, before_mb = len(rows(trial.events)), resident_mb(pid)
    begin(trial)
    gap_s = trial.longest_gap_s(outage_s)
    events, grown_mb = len(rows(trial.events)) - events_before, resident_mb(pid) - before_mb
    end(trial)
    taken_s = trial.catch_up_s()
    print(f"{outage} for {outage_s:g} s, with {events} alert events")
    print(f"  longest gap between readings  {gap_s:.2f} s ({usual_gap_s:.2f} s before)")
    print(f"  memory                        {grown_mb:+.1f} MB")
    for route in ("MQTT", "push"):
        result = f"{taken_s[route]:.1f} s after its return" if route in taken_s else "NEVER"
        print(f"  all delivered by {route}         {result}")
    return events > 0 and len(taken_s) == 2 and gap_s <= LONGEST_GAP_S


def run(outage: str, outage_s: float) -> bool:
    """A new monitor each time, so that the rate limit plays no part."""
    with (
        tempfile.TemporaryDirectory() as name,
        Mosquitto(name, persistent=True) as broker,
        Receiver() as phone,
    ):
        os.environ["XDG_DATA_HOME"] = name
        trial = Trial(Path(name), broker, phone)
        trace = write_blinking_trace(Path(name) / "trace.csv", int(outage_s) + 200)
        options = [*ALERT_OPTIONS, "--no-window", "--no-sound", "--no-record", "--name", "Cot"]
        outputs = ["--out", trial.out, "--events", trial.events]
        remote = ["--mqtt", broker.url, "--notify", phone.url()]
        with started("monitor", trace, *options, *outputs, *remote) as monitor:
            wait_for(lambda: trial.listener.bodies("reading"), TIMEOUT_S)
            return measure(trial, monitor.pid, outage, outage_s)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outage-s", type=float, default=30.0)
    outage_s = parser.parse_args().outage_s
    results = [run(outage, outage_s) for outage in OUTAGES]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
