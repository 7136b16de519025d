"""What a woken parent sees: the picture, the dim view, and a rate beyond its limit."""

from contextlib import closing

import pytest

from rppg.link.web.picture import SharedPicture
from tests.support.cot_page import LIMITS, LOW, Cot
from tests.support.mosquitto import wait_for
from tests.support.nights import FACE
from tests.support.runs import measuring

GREEN, BLUE, RED = [72, 222, 160], [124, 196, 255], [255, 116, 104]
ALARM_RED = "rgb(179, 38, 30)"


@pytest.fixture
def cot():
    with closing(Cot(limits=LIMITS)) as opened:
        yield opened


def test_the_picture_leads_moves_and_is_on_the_alarm_screen(cot, open_phone):
    phone = open_phone(cot.url, size={"width": 320, "height": 568})
    phone.expect("#still").to_be_visible()
    top = {name: phone.page.locator(name).bounding_box()["y"] for name in ("#still", "#bpm")}
    assert top["#still"] < top["#bpm"]
    wait_for(lambda: cot.stills > 3)
    phone.tap("#show-still")
    phone.expect("#still").to_be_hidden()
    cot.alerts = (LOW,)
    for part in ("#alarm #still", "#alarm-list b", "#acknowledge"):
        phone.expect(part).to_be_in_viewport(ratio=0.99)
    cot.has_picture = False
    phone.expect("#alarm #no-still").to_be_visible()
    phone.expect("#still").to_be_hidden()


def test_the_picture_of_a_stuck_monitor_is_taken_down(cot, open_phone):
    phone = open_phone(cot.url)
    phone.expect("#still").to_be_visible()
    stuck = "() => { view.dataS = now() - STALE_S; refresh(); return byId('still').hidden; }"
    assert phone.page.evaluate(stuck)


def test_pages_share_one_coding_of_each_picture():
    made, times_s = iter([b"first", b"second", None]), iter([0, 0.1, 0.25, 0.5])
    picture = SharedPicture(made.__next__, times_s.__next__)
    assert [picture.jpeg() for _ in range(4)] == [b"first", b"first", b"second", None]


def test_the_night_view_is_dim_outlasts_a_reload_and_still_alarms(cot, open_phone):
    phone = open_phone(cot.url)
    phone.tap("#tab-night")
    phone.page.reload()
    phone.expect("#bpm").to_have_text("188")
    phone.expect("#bpm").to_have_css("color", "rgb(214, 120, 52)")
    phone.expect("body").to_have_css("background-color", "rgb(0, 0, 0)")
    phone.expect("#trend-card").to_be_hidden()
    cot.alerts = (LOW,)
    phone.expect("#alarm").to_be_visible()
    phone.expect("#alarm").to_have_css("background-color", ALARM_RED)


def test_the_trends_show_breathing_and_limits_and_a_low_rate_is_red(open_phone):
    with closing(Cot(limits=LIMITS, reading=FACE)) as cot:
        phone = open_phone(cot.url)
        phone.wait_for_colour("#breathing-trend", BLUE)
        phone.expect("#trend").to_have_class("rates empty")
        cot.reading = measuring(1, 120)
        phone.expect("#status").to_have_text("Measuring")
        phone.wait_for_colour("#trend", GREEN)
        phone.wait_for_colour("#trend", RED)  # nothing but the limits is red yet
        cot.reading = measuring(2, 62)
        phone.expect("#status").to_have_text("Below limit")
        phone.expect("#why").to_have_text("The limit is 80 bpm")
        phone.expect("#pulse-card").to_have_css("background-color", ALARM_RED)
        cot.reading, cot.alerts = measuring(3, 82), (LOW,)  # back within it, but not yet cleared
        phone.expect("#status").to_have_text("Pulse low")
