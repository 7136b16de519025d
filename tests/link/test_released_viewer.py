"""Today's bytes, read by the rules of the 0.1.0 viewer. The reader here must never change."""

import struct

import pytest

from rppg.link.publisher import Publisher
from rppg.readings import AlertKind, Limits
from tests.support.nights import BLIND, BODY, EMPTY, FACE, LOST, PULSE, STILL, TURNED, Night

KINDS = (
    *(None, "pulse_low", "pulse_high", "no_breathing_motion", "absent", "restless"),
    *("no_signal", "camera_lost", "sensor_lost", "record_failed"),
)


class ReleasedViewer:
    """Asserts where 0.1.0 would drop a message."""

    def __init__(self):
        self.shown, self.sounding, self.time_s, self.revision = [], [], None, None

    def take(self, data):
        assert 2 <= len(data) <= 20
        version, kind = divmod(data[0], 16)
        assert version == 1
        if kind == 1:
            self.time_s, flags, status, _, _, quality, _, _ = struct.unpack_from("<I5B2H", data, 2)
            assert (flags, 1 <= status <= 5, quality <= 100) == (0, True, True)
        elif kind == 3:
            self.revision, *entries = struct.unpack(f"<{len(data) // 2 - 1}H", data[2:])
            codes = [entry >> 11 for entry in entries]
            self.shown = [KINDS[code] if code < len(KINDS) else "other" for code in codes]
            loud = [entry & 0x600 == 0x200 for entry in entries]
            self.sounding = [kind for kind, is_on in zip(self.shown, loud, strict=True) if is_on]
        else:
            assert kind not in (2, 4)  # nothing here is a wave, and it ignores all other types

    def acknowledgement(self):
        return struct.pack("<BBHB", 0x14, 0, self.revision, 0)


def test_a_released_viewer_shows_sounds_and_acknowledges_every_alert():
    viewer, night, heard = ReleasedViewer(), Night(), set()
    engine = night.engine
    publisher = Publisher(
        synthetic=False,
        acknowledge=engine.acknowledge,
        subject="infant",
        pause=engine.pause,
        room="Nursery",
        limits=Limits(low_bpm=80, high_bpm=210),
    )

    def carry(update):
        for message in publisher.messages(update):
            viewer.take(message.to_bytes())
        assert viewer.time_s == night.time_s
        assert viewer.sounding == night.sounding
        assert viewer.shown == [kind if kind != "paused" else "other" for kind in night.alerts]
        heard.update(viewer.sounding)

    night.outlets.append(carry)
    night.play((PULSE, 5), (FACE, 70), (BLIND, 70), (FACE, 9), (BODY, 20), (STILL, 20), (EMPTY, 20))
    publisher.receive(viewer.acknowledgement())
    assert not night.play((EMPTY, 200), (TURNED, 20))
    engine.pause()
    night.play((EMPTY, 20), (LOST, 9))
    assert heard == {"no_signal", "absent", "no_breathing_motion", "camera_lost"}
    assert viewer.shown == ["camera_lost", "other"]


@pytest.mark.parametrize("kind", ["push_failed", "broker_lost", "sound_failed", "outlet_failed"])
def test_a_released_viewer_sounds_and_acknowledges_a_dead_path(kind):
    viewer, night = ReleasedViewer(), Night()
    publisher = Publisher(synthetic=False, acknowledge=night.engine.acknowledge)
    night.outlets.append(lambda u: [viewer.take(m.to_bytes()) for m in publisher.messages(u)])
    night.engine.set_fault(AlertKind(kind), True)
    night.play((PULSE, 7))
    assert viewer.shown == []  # it may yet come back by itself
    night.play((PULSE, 24))
    assert viewer.sounding == ["other"]
    publisher.receive(viewer.acknowledgement())
    night.play((PULSE, 600))
    assert (viewer.shown, viewer.sounding) == (["other"], [])
