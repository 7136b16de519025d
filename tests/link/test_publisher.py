import math
from dataclasses import replace
from types import SimpleNamespace

import pytest

from rppg.link.framing import BAUD, frame
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.outbox import Outbox
from rppg.link.publisher import HeartRatePublisher, Publisher
from rppg.link.wave import WavePacker
from rppg.link.wire import ALERT_CODES, Acknowledge, Alerts, Vitals, WireError
from rppg.readings import Alert, AlertKind, Beat, Reading, Status, Update, WavePoint

LOW = Alert(kind=AlertKind.PULSE_LOW, since_s=10)
ABSENT = Alert(kind=AlertKind.ABSENT, since_s=12)


def reading(time_s=20, status=Status.MEASURING, bpm=70.0):
    return Reading(time_s=time_s, status=status, bpm=bpm, estimate_bpm=99)


def sine(start_s, end_s, rate_hz, size=1.0):
    times = [n / rate_hz for n in range(start_s * rate_hz, end_s * rate_hz)]
    return [WavePoint(t, size * math.sin(2 * math.pi * t)) for t in times]


class Rig:
    def __init__(self):
        self.silenced = []
        self.publisher = Publisher(synthetic=True, acknowledge=self.silenced.append)

    def show(self, *alerts):
        return self.publisher.messages(Update(readings=(reading(),), alerts=alerts))[0]

    def answer(self, shown, code=None):
        self.silenced.clear()
        self.publisher.receive(Acknowledge(revision=shown.revision, code=code).to_bytes())
        return self.silenced


@pytest.fixture
def rig():
    return Rig()


def test_raised_alerts_go_out_with_every_reading(rig):
    first = rig.show(LOW, ABSENT)
    again, _ = rig.publisher.messages(Update(readings=(reading(25),)))
    assert again.revision == first.revision
    assert [(a.kind, a.age_s) for a in again.alerts] == [(LOW.kind, 15), (ABSENT.kind, 13)]


def test_a_change_of_alerts_goes_out_at_once_and_repeats_no_rate(rig):
    rig.show()
    assert [type(m) for m in rig.publisher.messages(Update(alerts=(LOW,)))] == [Alerts]
    assert rig.publisher.messages(Update()) == []


def test_only_the_latest_reading_is_sent_and_never_the_estimate(rig):
    readings = (reading(1), reading(9, Status.NO_SIGNAL, None))
    _, vitals = rig.publisher.messages(Update(readings=readings))
    assert vitals == Vitals(sequence=1, time_s=9, status=Status.NO_SIGNAL, synthetic=True)


def test_an_answer_silences_one_or_all_of_what_was_seen(rig):
    shown = rig.show(LOW, ABSENT)
    assert rig.answer(shown, ALERT_CODES[ABSENT.kind]) == [ABSENT.kind]
    assert rig.answer(shown) == [LOW.kind, ABSENT.kind]


def test_an_answer_spares_an_alert_raised_since(rig):
    shown = rig.show(ABSENT)
    rig.show(LOW, ABSENT)
    assert rig.answer(shown, ALERT_CODES[LOW.kind]) == []
    assert rig.answer(shown) == [ABSENT.kind]


@pytest.mark.parametrize("between", [(), (replace(LOW, acknowledged=True),)])
def test_a_late_answer_spares_an_alert_that_sounds_again(rig, between):
    shown = rig.show(LOW)
    rig.show(*between)
    assert rig.answer(shown) == []
    again = rig.show(LOW)
    assert rig.answer(shown) == []
    assert rig.answer(again) == [LOW.kind]


def test_an_answer_to_a_set_never_shown_does_nothing(rig):
    shown = rig.show(LOW)
    assert rig.answer(replace(shown, revision=shown.revision ^ 0x8000)) == []


def test_when_alerts_overflow_a_sounding_one_stays(rig):
    *quiet, last = (Alert(kind=kind, since_s=0, acknowledged=True) for kind in AlertKind)
    shown = rig.show(*quiet, replace(last, acknowledged=False))
    assert [alert.kind for alert in shown.alerts if alert.sounding] == [last.kind]


def test_the_busiest_traffic_is_numbered_and_takes_a_sixth_of_the_line(rig):
    alerts = tuple(Alert(kind=kind, since_s=0) for kind in AlertKind)
    sent = []
    for second in range(60):
        wave = tuple(sine(second, second + 1, 500))
        sent += rig.publisher.messages(
            Update(readings=(reading(second),), wave=wave, alerts=alerts)
        )
    assert [message.sequence for message in sent] == [n % 256 for n in range(60 * 7)]
    assert sum(len(frame(m.to_bytes())) for m in sent) / 60 < BAUD / 10 / 6


@pytest.mark.parametrize(("rate_hz", "size"), [(15, 1e-4), (30, 1), (125, 4000)])
def test_the_wave_keeps_its_shape_at_any_rate_and_size(rate_hz, size):
    packer = WavePacker()
    waves = [wave for point in sine(0, 6, rate_hz, size) for wave in packer.push([point])]
    assert [wave.index for wave in waves][:29] == list(range(0, 145, 5))
    for wave in waves[5:]:
        for index, sample in enumerate(wave.samples, wave.index):
            assert sample / 127 == pytest.approx(math.sin(2 * math.pi * index / 25), abs=0.12)


def test_no_wave_is_drawn_across_a_gap():
    packer = WavePacker()
    points = [*sine(0, 1, 30), WavePoint(2, math.nan), *sine(3, 4, 30)]
    indexes = [wave.index for point in points for wave in packer.push([point])]
    assert indexes == [0, 5, 10, 15, 20, 75, 80, 85, 90, 95]


def test_heart_rate_sends_each_interval_once_and_nothing_that_is_not_fresh():
    publisher = HeartRatePublisher()
    beats = tuple(Beat(time_s=0, interval_s=i, amplitude=1, quality=1) for i in (None, 0.8, 70))
    assert publisher.measurement(Update(beats=beats)) is None
    fresh = Update(readings=(reading(),))
    assert publisher.measurement(fresh).intervals_s == (0.8,)
    assert publisher.measurement(fresh) == HeartRateMeasurement(bpm=70, contact=True)
    held = Update(readings=(reading(status=Status.HELD),), beats=beats)
    assert publisher.measurement(held) == HeartRateMeasurement(bpm=None, contact=False)


def test_the_outbox_drops_what_is_old_and_what_overflows():
    now = [0.0]
    outbox = Outbox(lambda: now[0])
    outbox.put("stale")
    now[0] = 1.5
    outbox.put("fresh")
    assert list(outbox.drain()) == ["fresh"]
    for number in range(1000):
        outbox.put(number)
    assert list(outbox.drain()) == list(range(968, 1000))


def test_a_phone_that_floods_is_refused_until_it_slows(rig, monkeypatch):
    shown, now_s = rig.show(LOW), 0.0
    monkeypatch.setattr("rppg.link.publisher.time", SimpleNamespace(monotonic=lambda: now_s))
    assert all(rig.answer(shown) for _ in range(100))
    with pytest.raises(WireError, match="over 50 messages a second"):
        rig.answer(shown)
    now_s = 0.1
    assert rig.answer(shown) == [LOW.kind]
