"""Writes simulated nights in a nursery and days at a desk into a record.

`python -m tests.support.month FILE` writes the whole month; read it with TZ=Europe/Berlin.
"""

import math
import random
import sys
from contextlib import closing
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from rppg.record.database import connect, transaction

ZONE = ZoneInfo("Europe/Berlin")
LAST = date(2026, 3, 31)
CLOCKS_CHANGE = date(2026, 3, 28)
"""The night that is an hour short."""

_COLUMNS = "status, bpm, motion, reason, breaths_per_min, breathing_motion, presence"
# In place of a rate stands its multiple of the subject's own.
STATES = {
    "pulse": ("measuring", 1, "stationary", None, 1, 1, "face"),
    "low": ("measuring", 0.5, "stationary", None, 1, 1, "face"),
    "busy": ("measuring", 1.2, "mild", None, None, None, "face"),
    "breathing": ("no_signal", None, "stationary", "no_face", 1, 1, "body"),
    "restless": ("no_signal", None, "strong", "moving", None, None, "body"),
    "away": ("absent", None, "absent", "no_subject", None, None, "none"),
    "dark": ("absent", None, "absent", "too_dark", None, None, "none"),
    "lost": ("no_signal", None, None, "no_data", None, None, None),
}
_ALERTS = {"low": "pulse_low", "lost": "camera_lost"}


def write_run(
    path, started, stretches, *, room="Nursery", subject="infant", bpm=124, breaths=36, crash=False
):
    """Takes (state, seconds) pairs, and gives the moment at which the run ended.

    `low` and `lost` raise an alert that is silenced 20 s later. A sleeper is `away` in a pause.
    """
    rows, events, end_s = [], [], 0
    for state, seconds in stretches:
        status, pulse, motion, reason, breath, *rest = STATES[state]
        start_s, end_s = end_s, end_s + seconds
        kind = "paused" if state == "away" and subject != "adult" else _ALERTS.get(state)
        sounding = _ALERTS.get(state, "")
        for time_s in range(start_s + 1, end_s + 1):
            sway = 1 + 0.04 * math.sin(time_s / 500) + 0.015 * math.sin(time_s / 37)
            rates = pulse and pulse * bpm * sway, breath and breath * breaths * sway
            rows.append((time_s, status, rates[0], motion, reason, rates[1], *rest, sounding))
        if kind:
            events.append((start_s + 1, kind, "raised"))
            events += [(start_s + 21, kind, "acknowledged")] * (seconds > 21 and kind != "paused")
            events += [(end_s, kind, "cleared")]
    if crash and events and events[-1][0] == end_s:
        events.pop()
    with closing(connect(Path(path), create=True)) as connection, transaction(connection):
        run = connection.execute(
            "INSERT INTO recordings (started, source, subject, sensor, synthetic, rppg_version,"
            " duration_s, finished, room) VALUES (?, 'demo', ?, 'camera', 1, '0', ?, ?, ?)",
            (started.isoformat(), subject, end_s, not crash, room),
        ).lastrowid
        connection.executemany(
            f"INSERT INTO readings (recording, quality, estimate_bpm, time_s, {_COLUMNS}, sounding)"
            f" VALUES ({run}, 0.8125, 120.5{', ?' * 9})",
            rows,
        )
        connection.executemany(
            f"INSERT INTO events (recording, time_s, kind, state) VALUES ({run}, ?, ?, ?)", events
        )
    return datetime.fromtimestamp(started.timestamp() + end_s, started.tzinfo)


def write_month(path, *, last=LAST, days=31, zone=ZONE, desk=True):
    """Every third night, and the last, has a crash during `pulse_low` and a restart."""
    for back in reversed(range(days)):
        day = last - timedelta(days=back)
        luck = random.Random(back)
        if back != 9:  # a night away from home
            _write_night(
                path, datetime.combine(day, time(19, luck.randrange(50)), zone), luck, back
            )
        if desk and day.weekday() < 5:
            sittings = [
                (state, 60 * luck.randint(least, most))
                for _ in range(6)
                for state, least, most in (
                    ("pulse", 10, 40),
                    ("busy", 3, 15),
                    ("pulse", 5, 30),
                    ("away", 4, 25),
                )
            ]
            started = datetime.combine(day, time(8, luck.randrange(59)), zone)
            rates = {"bpm": luck.gauss(64, 2), "breaths": luck.gauss(14, 0.5)}
            write_run(path, started, sittings, room="Study", subject="adult", **rates)


def _write_night(path, started, luck, back):
    def cycles(count):
        return [
            (state, luck.randint(60 * least, 60 * most))
            for _ in range(count)
            for state, least, most in (("pulse", 15, 45), ("breathing", 20, 60), ("restless", 1, 9))
        ]

    rates = {"bpm": luck.gauss(124, 3), "breaths": luck.gauss(36, 1.5)}
    evening = [("restless", 600), *cycles(3), ("away", 1500), *cycles(2)]
    morning = [*cycles(2), *[("lost", 840)] * (back % 4 == 0), *cycles(2), ("restless", 500)]
    if back % 3:
        write_run(path, started, evening + morning, **rates)
        return
    ended = write_run(path, started, [*evening, ("low", 45)], crash=True, **rates)
    restarted = datetime.fromtimestamp(ended.timestamp() + luck.randint(300, 1500), ended.tzinfo)
    write_run(path, restarted, morning, **rates)


if __name__ == "__main__":
    write_month(sys.argv[1])
