import math
from dataclasses import replace

import numpy as np
import pytest

from rppg.readings import Limits, Motion, Reason, Update, WavePoint
from rppg.skin.samples import Outline
from rppg.view import canvas
from rppg.view.desk import MOTION, PICTURE, RATE, TREND, WAVE, Desk
from tests.support.nights import BODY
from tests.support.runs import held, measuring, silent

FRAME = np.full((480, 640, 3), 100, np.uint8)
NUMBER = canvas.Box(RATE.left, RATE.top + 50, RATE.width, 150)
BEATING = tuple(WavePoint(n / 30, math.sin(n / 4)) for n in range(300))


def drawn(*readings, frame=FRAME, outline=None, wave=(), **options):
    desk = Desk("camera \udcff " * 30, **options)
    for reading in readings:
        desk.draw(reading.time_s, frame, outline)  # so that stale cached cards would show
        desk.add(Update(readings=(reading,)))
    desk.add(Update(wave=wave))
    return desk.draw(10, frame, outline)


def where(image, colour):
    return np.abs(image.astype(int) - colour).max(axis=2) < 30


def test_the_estimate_is_never_displayed():
    np.testing.assert_array_equal(drawn(silent(1, estimate_bpm=140)), drawn(silent(1)))


def test_the_rate_goes_when_the_signal_does():
    before, after = drawn(measuring(1)), drawn(measuring(1), silent(2))
    assert where(NUMBER.of(before), canvas.TEXT).sum() > 3000
    np.testing.assert_array_equal(NUMBER.of(after), NUMBER.of(drawn(silent(2))))


def test_a_held_rate_differs_in_more_than_colour():
    bold, thin = (
        (~where(NUMBER.of(drawn(reading)), canvas.CARD)).sum()
        for reading in (measuring(1, 188), held(1, 188))
    )
    assert 1000 < thin < 0.7 * bold


def test_every_hint_is_shown_and_stays_inside_its_card():
    cards = [RATE.of(drawn(silent(1, reason))) for reason in Reason]
    assert len({card.tobytes() for card in cards}) == len(Reason)
    assert not any(where(card[:, -12:], canvas.TEXT).any() for card in cards)


def test_each_motion_status_has_a_shape_of_its_own():
    cards = [MOTION.of(drawn(silent(1, motion=motion))) for motion in (*Motion, None)]
    assert len({where(card, canvas.CARD).tobytes() for card in cards}) == len(cards)


def test_only_a_confirmed_wave_looks_like_a_pulse():
    assert where(WAVE.of(drawn(measuring(1), wave=BEATING)), canvas.GOOD).any()
    assert not where(WAVE.of(drawn(silent(1), wave=BEATING)), canvas.GOOD).any()


@pytest.mark.parametrize("value", [0.0, math.nan, math.inf])
@pytest.mark.filterwarnings("error")
def test_a_dead_wave_is_flat_or_missing(value):
    image = drawn(measuring(1), wave=tuple(WavePoint(n, value) for n in np.arange(5, 9, 0.1)))
    assert where(WAVE.of(image), canvas.GOOD).any(axis=1).sum() <= 3


def test_the_trend_leaves_a_gap_where_there_was_no_rate():
    image = drawn(*(silent(t) if 10 <= t < 20 else measuring(t) for t in range(30)))
    columns = np.flatnonzero(where(TREND.of(image), canvas.GOOD).any(axis=0))
    assert np.diff(columns).max() > 25


def test_the_outline_follows_the_picture_and_leaves_the_frame_alone():
    upright = np.full((840, 400, 3), 100, np.uint8)  # halved, then centred 180 pixels in
    square = ((100, 200), (300, 200), (300, 400), (100, 400))
    image = drawn(frame=upright, outline=Outline((), (square,), (200, 300)))
    rows, columns = np.nonzero(where(PICTURE.of(image), canvas.GOOD))
    assert (columns.min(), columns.max(), rows.min(), rows.max()) == (230, 330, 100, 200)
    assert (upright == 100).all()


def test_only_the_demo_is_labelled_synthetic():
    assert where(PICTURE.of(drawn(synthetic=True)), canvas.CAUTION).sum() > 2000
    assert not where(PICTURE.of(drawn()), canvas.CAUTION).any()


@pytest.mark.parametrize(
    ("bpm", "alarming"), [(62, True), (80.4, True), (81, False), (209, False), (210, True)]
)
def test_a_rate_looks_alarming_where_its_alert_would_begin(bpm, alarming):
    card = RATE.of(drawn(measuring(1, bpm), limits=Limits(low_bpm=80, high_bpm=210)))
    assert (where(card, canvas.STRONG).sum() > 3000) == alarming
    assert where(card, canvas.GOOD).any() != alarming


def test_the_trend_lies_between_its_limits():
    readings = [measuring(t, 145) for t in range(30)]
    chart = TREND.of(drawn(*readings, limits=Limits(low_bpm=80, high_bpm=210)))[:, 100:]
    high, low = np.flatnonzero(where(chart, canvas.STRONG).any(axis=1))
    assert np.nonzero(where(chart, canvas.GOOD))[0].mean() == pytest.approx((high + low) / 2, abs=1)


def test_breathing_takes_the_trend_until_a_pulse_shows():
    night = [replace(BODY, time_s=t) for t in range(30)]
    assert where(TREND.of(drawn(*night, subject="infant")), canvas.CALM).any()
    chart = TREND.of(drawn(*night, measuring(30, 120), subject="infant"))
    assert where(chart, canvas.GOOD).any()
    assert not where(chart, canvas.CALM).any()


def test_the_words_for_an_empty_room_have_their_card_to_themselves():
    card = MOTION.of(drawn(silent(1, motion=Motion.ABSENT)))
    assert not (card[22:40, -90:-15] != canvas.CARD).any()
