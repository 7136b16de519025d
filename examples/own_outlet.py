"""An outlet of your own: this one prints each rate, and would switch a lamp during an alert.

python examples/own_outlet.py [SOURCE [SECONDS]]
"""

import sys

import rppg


class Lamp:
    """Anything with `send` and `close` is an outlet. It has its own thread, so it may be slow."""

    def __init__(self) -> None:
        self.lit = False

    def send(self, update: rppg.Update) -> None:
        for reading in update.readings:
            rate = reading.reason if reading.bpm is None else f"{reading.bpm:.0f} bpm"
            print(f"{reading.time_s:3.0f} s  {rate}")
        if update.alerts is not None:
            self.switch(on=any(alert.sounding for alert in update.alerts))

    def close(self) -> None:
        self.switch(on=False)

    def switch(self, *, on: bool) -> None:
        if on != self.lit:
            self.lit = on
            print("lamp on" if on else "lamp off")  # drive your own hardware here


if __name__ == "__main__":
    source = sys.argv[1] if len(sys.argv) > 1 else "demo"
    duration_s = float(sys.argv[2]) if len(sys.argv) > 2 else 15
    settings = rppg.Settings(duration_s=duration_s, sound=False, record=False)
    outcome = rppg.watch(source, settings, outlets=[Lamp()])
    print(f"a rate was shown {outcome.summary.coverage:.0%} of the time")
