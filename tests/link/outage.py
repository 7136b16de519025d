"""What the outage test and the outage benchmark share."""

import json
import re

from tests.support.runs import write_trace

ALERT_OPTIONS = ("--subject", "child", "--alert-delay", "no_signal=1")


def write_blinking_trace(path, seconds=240):
    """Dark for 3 s in every 15. With `ALERT_OPTIONS`, `no_signal` comes and goes each time."""
    header, *lines = write_trace(path, seconds).read_text().splitlines()
    times = (line.partition(",")[0] for line in lines)
    lines = [f"{t},1,1,1" if float(t) % 15 >= 12 else x for t, x in zip(times, lines, strict=True)]
    path.write_text("\n".join([header, *lines]) + "\n")
    return path


def rows(path):
    """The whole lines of a file that is still being written."""
    text = path.read_text() if path.exists() else ""
    return [json.loads(line) for line in text.split("\n")[:-1]]


def distinct_events(listener):
    return list({event["id"]: event for event in listener.bodies("event")}.values())


def changes_told(phone):
    text = " ".join(body["message"] for body in phone.accepted)
    counted = sum(map(int, re.findall(r"(\d+) earlier", text)))
    return counted + len(re.findall(r"(raised|cleared) \d", text))
