"""What the outage test and the outage benchmark share."""

import json
import re

from tests.support.runs import write_trace


def write_trace_with_gaps(path, seconds=240):
    """No samples for 6 s in every 12, so `camera_lost` comes and goes all the time."""
    header, *rows = write_trace(path, seconds).read_text().splitlines()
    kept = [row for row in rows if float(row.partition(",")[0]) % 12 < 6]
    path.write_text("\n".join([header, *kept]) + "\n")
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
