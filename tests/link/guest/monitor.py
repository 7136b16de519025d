"""The product's alert rules and Bluetooth outlet, fed readings in place of a camera.

An emulated processor is too slow for video. Each line on standard input is the next pulse
rate, `held`, or `fault` to raise an alert. Acknowledged alerts are printed.
"""

import argparse
import select
import sys
from itertools import count

from rppg.alerts import AlertEngine
from rppg.cli.outlet_options import add_outlet_options
from rppg.cli.printing import notices_to
from rppg.cli.session import settings_from
from rppg.link.remote_settings import RemoteSettings
from rppg.outlets import LiveRun, bluetooth
from rppg.readings import AlertKind, Beat, Motion, Reading, Status, Update, WavePoint


def main():
    parser = argparse.ArgumentParser()
    add_outlet_options(parser)
    engine = AlertEngine()
    run = LiveRun(
        source="script",
        subject="adult",
        sensor="camera",
        synthetic=False,
        remote=RemoteSettings({}, {}, {}),
        acknowledge=engine.acknowledge,
        set_fault=engine.set_fault,
        still_jpeg=lambda: None,
    )
    (outlet,) = bluetooth.open_outlets(settings_from(parser.parse_args()), run)
    status, bpm = Status.MEASURING, 72.0
    for second in count():
        if select.select([sys.stdin], [], [], 1)[0]:
            match sys.stdin.buffer.raw.readline().decode().strip():
                case "":
                    break
                case "fault":
                    engine.set_fault(AlertKind.RECORD_FAILED, True)
                case "held":
                    status = Status.HELD
                case rate:
                    status, bpm = Status.MEASURING, float(rate)
        update = engine.push(_update(second, status, bpm))
        outlet.send(update)
        for alert in update.alerts:
            if alert.acknowledged:
                print("acknowledged", alert.kind)
    outlet.close()


def _update(second, status, bpm):
    return Update(
        readings=(Reading(time_s=second, status=status, bpm=bpm, motion=Motion.STATIONARY),),
        beats=(Beat(time_s=second, interval_s=0.75, amplitude=1, quality=1),),
        wave=tuple(WavePoint(second + n / 30, n - 15) for n in range(30)),
    )


if __name__ == "__main__":
    with notices_to(print):
        main()
