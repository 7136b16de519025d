"""The small view, the day that it shows, and the reminder to take a break."""

from dataclasses import replace
from datetime import datetime
from unittest.mock import Mock

import numpy as np
import pytest

from rppg.outlets.today import TodayKeeper
from rppg.readings import Alert, AlertKind, Limits, Reason, Update
from rppg.record.recorder import Origin, Recorder
from rppg.trends import scale_for
from rppg.view import banner, canvas, compact
from rppg.view.breaks import BreakReminder
from rppg.view.desk import BANNER, Desk
from tests.support.nights import EMPTY, LOST, PULSE
from tests.support.runs import measuring, silent, update

NOON_S = datetime(2026, 3, 10, 12).timestamp()


def test_the_compact_view_holds_nothing_of_the_picture():
    desk = Desk("camera")
    desk.add(update(measuring(1)))
    frames = [np.full((480, 640, 3), level, np.uint8) for level in (0, 200)]
    for same in (False, True, False):
        first, second = (desk.draw(1, frame, None).copy() for frame in frames)
        assert first.shape[1::-1] == desk.size_px
        assert np.array_equal(first, second) == same
        desk.switch_view()


@pytest.mark.parametrize("small", [False, True])
def test_a_release_has_a_banner_that_never_covers_an_alarm(small):
    desk, band = Desk("camera"), compact.BANNER if small else BANNER
    desk.compact = small
    desk.add(update(silent(1, Reason.CAMERA_RELEASED)))
    assert tuple(band.of(desk.draw(1, None, None))[0, 0]) == canvas.CALM
    desk.add(Update(alerts=(Alert(kind=AlertKind.PULSE_LOW, since_s=0),)))
    assert tuple(band.of(desk.draw(1, None, None))[0, 0]) == banner.PHYSIOLOGICAL


def test_the_day_survives_a_restart_shows_its_gap_and_ends_at_midnight(tmp_path):
    db, started = tmp_path / "record.db", datetime.fromtimestamp(NOON_S).astimezone()
    origin = Origin(started=started, source="0", subject="adult", sensor="camera", synthetic=False)
    for room, bpm in (("Study", 64), ("Hall", 99)):
        recorder = Recorder(db, replace(origin, room=room), Mock())
        recorder.send(update(*(measuring(t, bpm) for t in range(1, 121))))
        recorder.close()
    clock = Mock(return_value=NOON_S + 250)
    keeper = TodayKeeper(recorded=True, db=db, room="Study", subject="adult", clock=clock)
    keeper.add([measuring(1, 70)])
    keeper.today()
    keeper._reader.join()
    today = keeper.today()
    assert [bpm for _, bpm in today.bpm] == [64, 64, None, None, 70]
    assert any("Resting pulse about 64" in line for line in today.lines)
    clock.return_value += 12 * 3600
    tomorrow = keeper.today()
    keeper._reader.join()
    assert ([bpm for _, bpm in tomorrow.bpm], any(tomorrow.lines)) == ([None], False)


def test_a_damaged_record_leaves_this_runs_trend(tmp_path):
    (db := tmp_path / "record.db").write_text("not a record")
    keeper = TodayKeeper(recorded=True, db=db, room=None, subject="adult", clock=lambda: NOON_S)
    keeper.add([measuring(1, 70)])
    keeper.today()
    keeper._reader.join()
    assert keeper.today().bpm == [(NOON_S, 70)]
    assert "cannot be read" in keeper.today().lines[0]


@pytest.mark.parametrize(
    ("reminder", "readings", "due"),
    [
        ((None,), [PULSE] * 9999, False),
        ((5, "infant"), [PULSE] * 9999, False),
        ((5,), [PULSE] * 299, False),
        ((5,), [PULSE] * 200 + [EMPTY] * 59 + [PULSE] * 100, True),
        ((5,), [PULSE] * 400 + [EMPTY] * 60 + [PULSE] * 100, False),
        ((5,), [PULSE] * 200 + [LOST] * 900, False),
    ],
)
def test_only_an_adult_who_asked_and_has_sat_on_is_reminded(reminder, readings, due):
    reminder = BreakReminder(*reminder)
    reminder.add(readings)
    assert reminder.due == due


def test_a_dismissed_reminder_waits_as_long_again():
    desk = Desk("camera", reminder=BreakReminder(1))
    for _ in range(2):
        desk.add(update(*[PULSE] * 59))
        assert not desk.news
        desk.add(update(PULSE))
        assert desk.news == "Time for a break?"
        desk.dismiss_reminder()


@pytest.mark.parametrize(("bpm", "drawn"), [(120, ()), (90, (80,)), (50, (80,)), (240, (210,))])
def test_the_days_trend_draws_a_limit_that_is_near_or_passed(bpm, drawn):
    assert scale_for([bpm], Limits(low_bpm=80, high_bpm=210), reach=15).limits == drawn
