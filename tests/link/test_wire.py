import random
import subprocess
import sys
from contextlib import suppress

import pytest

from rppg.link import wire
from rppg.link.heart_rate import HeartRateMeasurement
from rppg.link.wire import Acknowledge, Alerts, Message, RaisedAlert, Vitals, Wave, WireError
from rppg.readings import AlertKind, Motion, Presence, Reason, Status
from tests.support.messages import random_message

# The examples of docs/reference/wire-format.md. Phones already installed depend on these bytes.
EXAMPLES = {
    "11 07 3c000000 00 02 01 00 5a d402 9100": Vitals(
        sequence=7,
        time_s=60,
        status=Status.MEASURING,
        motion=Motion.STATIONARY,
        quality=0.9,
        bpm=72.4,
        breaths_per_min=14.5,
    ),
    "12 08 dc05 00 7f 81": Wave(sequence=8, index=1500, samples=(0, 127, -127)),
    "13 09 3412 0c22": Alerts(sequence=9, revision=0x1234, alerts=(RaisedAlert(code=4, age_s=12),)),
    "14 00 3412 04": Acknowledge(revision=0x1234, code=4),
}


@pytest.mark.parametrize(("text", "message"), EXAMPLES.items())
def test_documented_bytes(text, message):
    assert message.to_bytes() == bytes.fromhex(text)
    assert Message.from_bytes(bytearray.fromhex(text)) == message


def test_any_message_fits_and_survives():
    rng = random.Random(1)
    for message in (random_message(rng) for _ in range(2000)):
        assert len(message.to_bytes()) <= 20
        assert Message.from_bytes(message.to_bytes()) == message


@pytest.mark.parametrize(
    ("members", "codes"),
    [
        (Status, wire.STATUS_CODES),
        (Motion, wire.MOTION_CODES),
        (Reason, wire.REASON_CODES),
        (AlertKind, wire.ALERT_CODES),
    ],
)
def test_every_member_has_a_code_of_its_own(members, codes):
    assert set(codes) == set(members)
    assert len(set(codes.values()) - {0}) == len(members)


@pytest.mark.parametrize("kind", [Message, HeartRateMeasurement])
def test_arbitrary_bytes_raise_only_wire_errors(kind):
    rng, read = random.Random(2), 0
    for _ in range(10_000):
        data = bytes([rng.randrange(8, 40)]) + rng.randbytes(24)
        with suppress(WireError):
            read += len(kind.from_bytes(data[: rng.randrange(25)]).to_bytes()) <= 20
    assert 1000 < read < 10_000


def test_values_and_fields_of_a_later_monitor_are_tolerated_but_show_no_rate():
    later = Message.from_bytes(bytes.fromhex("11 00 00000000 fe 63 63 63 5a d402 0000 aabb"))
    assert later == Vitals(status=Status.NO_SIGNAL, quality=0.9)
    assert Message.from_bytes(b"\x1f\x05abc") == wire.Unknown(sequence=5, type_code=15, body=b"abc")


def test_an_unknown_alert_still_sounds():
    (alert,) = Alerts.from_bytes(bytes.fromhex("13 00 0000 00f2")).alerts
    assert (alert.code, alert.kind, alert.sounding) == (30, None, True)
    assert "check the monitor" in alert.text


def test_another_version_says_what_to_do():
    with pytest.raises(wire.VersionError, match="update"):
        Message.from_bytes(b"\x21\x00")


@pytest.mark.parametrize(("age_s", "arrives"), [(255, 255), (299, 240), (10**6, 15300)])
def test_a_long_age_is_coarse_but_never_wraps(age_s, arrives):
    sent = Alerts(alerts=(RaisedAlert(code=1, age_s=age_s),))
    assert Alerts.from_bytes(sent.to_bytes()).alerts[0].age_s == arrives


@pytest.mark.parametrize(
    "build",
    [
        lambda: Vitals(status=Status.ABSENT, bpm=70),
        lambda: Vitals(status=Status.MEASURING, bpm=float("nan")),
        lambda: Vitals(status=Status.ABSENT, sequence=256),
        lambda: Wave(samples=(0,) * 17),
        lambda: Wave(samples=(128,)),
        lambda: Alerts(alerts=(RaisedAlert(code=1),) * 9),
        lambda: RaisedAlert(code=32),
        lambda: Acknowledge(revision=-1),
        lambda: Vitals.from_bytes(Alerts().to_bytes()),
        lambda: HeartRateMeasurement(bpm=70, intervals_s=(64,)),
        lambda: HeartRateMeasurement.from_bytes(b"\x10\x48\x00"),
    ],
)
def test_what_does_not_fit_is_refused(build):
    with pytest.raises(WireError):
        build()


def test_losses_are_counted_across_the_wrap():
    assert [wire.lost_between(255, 0), wire.lost_between(254, 2)] == [0, 3]


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("00 48", {"bpm": 72}),
        ("02 48", {"bpm": 72}),
        ("04 00", {"bpm": None, "contact": False}),
        ("01 2c01", {"bpm": 300}),
        ("1e 48 ffff 0003 0004", {"bpm": 72, "contact": True, "intervals_s": (0.75, 1.0)}),
    ],
)
def test_heart_rate_as_straps_send_it(text, fields):
    measurement = HeartRateMeasurement(**fields)
    assert HeartRateMeasurement.from_bytes(bytes.fromhex(text)) == measurement
    assert HeartRateMeasurement.from_bytes(measurement.to_bytes()) == measurement


def test_heart_rate_keeps_the_newest_intervals_and_another_stack_reads_it():
    from bumble.profiles.heart_rate_service import HeartRateService

    intervals_s = tuple(n / 16 for n in range(4, 16))
    data = HeartRateMeasurement(bpm=90, contact=True, intervals_s=intervals_s).to_bytes()
    theirs = HeartRateService.HeartRateMeasurement.from_bytes(data)
    assert (len(data), theirs.heart_rate, theirs.sensor_contact_detected) == (20, 90, True)
    assert tuple(theirs.rr_intervals) == intervals_s[-9:]


def test_the_phone_needs_only_the_standard_library():
    code = "import rppg.link.wire, rppg.link.framing, rppg.link.heart_rate, rppg.link.uuids"
    root = wire.__file__.rpartition("rppg")[0]
    assert subprocess.run([sys.executable, "-S", "-c", code], cwd=root).returncode == 0


def test_details_and_pause_have_their_documented_bytes():
    details = wire.Details(
        sequence=6,
        presence=Presence.BODY,
        breathing_motion=True,
        subject="infant",
        can_pause=True,
        breathing_seen=True,
    )
    for message, text in (
        (details, "15 06 03 02 01 03 0000"),
        (wire.Pause(revision=0x1234), "16 00 3412 01"),
    ):
        assert message.to_bytes() == bytes.fromhex(text)
        assert Message.from_bytes(bytes.fromhex(text)) == message
    assert Message.from_bytes(bytes.fromhex("15 00 fc 63 63 63 0000 aa")) == wire.Details()
