import csv
import json
import wave

import pytest

from mobile_viewer import settings
from mobile_viewer.export import export
from mobile_viewer.history import Record
from mobile_viewer.tone import write_tone
from mobile_viewer.view import CONNECTION_LOST, Device, Episode, Route
from rppg.errors import InputError, OutputError
from rppg.readings import Reason, Status
from tests.mobile_viewer.support import vitals

GOOD = {"route": "ble", "address": "F0:00:00:00:00:01", "name": "", "baud": 9600}
RECORDS = [
    Record(1.8e9, vitals(synthetic=True)),
    Record(1.8e9 + 1, vitals(None, status=Status.NO_SIGNAL, reason=Reason.MOVING)),
]


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("device", [None, Device(Route.SERIAL, "COM5", "Chambre bébé", 38400)])
def test_the_choice_is_remembered(tmp_path, device):
    path = tmp_path / "new" / "viewer.json"
    assert settings.load(path) is None
    settings.save(path, device)
    assert settings.load(path) == device


@pytest.mark.parametrize(
    "content",
    [
        *("", "{", "[]", "7", '{"version": 1}', '{"version": 2, "device": null}'),
        *(
            json.dumps({"version": 1, "device": {**GOOD, **fault}})
            for fault in ({"route": "demo"}, {"address": " "}, {"baud": "9600"}, {"name": None})
        ),
    ],
)
def test_bad_settings_get_a_remedy_and_are_left_alone(tmp_path, content):
    path = tmp_path / "viewer.json"
    path.write_text(content)
    with pytest.raises(InputError, match="pick the device again"):
        settings.load(path)
    assert path.read_text() == content


def test_export_has_readings_and_alerts_and_overwrites_nothing(tmp_path):
    lost = Episode(number=1, code=CONNECTION_LOST, began_s=1.8e9)
    path = export(tmp_path, RECORDS, [lost])
    assert [(r["time_s"], r["bpm"], r["reason"], r["synthetic"]) for r in rows(path)] == [
        ("0.0", "120.0", "", "1"),
        ("1.0", "", "moving", "0"),
    ]
    (alert,) = rows(path.with_stem(path.stem + "-alerts"))
    assert (alert["kind"], alert["ended"]) == ("connection_lost", "")
    export(tmp_path, RECORDS, [])
    assert len(list(tmp_path.iterdir())) == 4


def test_what_cannot_be_written_is_explained(tmp_path):
    (file := tmp_path / "file").touch()
    with pytest.raises(OutputError, match="nothing to export"):
        export(tmp_path, [], [])
    with pytest.raises(OutputError, match="cannot export"):
        export(file, RECORDS, [])
    with pytest.raises(OutputError, match="cannot save"):
        settings.save(file / "viewer.json", None)


def test_the_tone_is_loud(tmp_path):
    with wave.open(str(write_tone(tmp_path / "tone.wav"))) as file:
        assert max(memoryview(file.readframes(file.getnframes())).cast("h")) > 0.8 * 2**15
