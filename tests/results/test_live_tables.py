import csv
import time
from datetime import datetime

import pytest

from rppg.outlets.files import OutputFiles
from rppg.readings import Update, WavePoint
from rppg.settings import Settings
from tests.support.nights import LOST, PULSE, Night


@pytest.mark.parametrize("live", [True, False])
def test_a_live_run_has_clock_time_and_acknowledgements(tmp_path, live):
    paths = {name: tmp_path / f"{name}.csv" for name in ("out", "events", "wave")}
    began_s = time.time()
    outlets = list(OutputFiles(Settings(**paths)).open(title="", live=live))
    night = Night(*(outlet.send for outlet in outlets))
    night.play((LOST, 20))
    night.engine.acknowledge()
    night.play((LOST, 2), (PULSE, 30))
    for outlet in outlets:
        outlet.send(Update(wave=(WavePoint(2.5, -0.00125),)))
        outlet.close()
    out, events, (wave,) = (
        list(csv.DictReader(p.read_text().splitlines())) for p in paths.values()
    )
    assert [row["state"] for row in events] == ["raised", "acknowledged", "cleared"]
    assert (wave["time_s"], wave["value"], "clock_time" in wave) == ("2.5", "-0.00125", live)
    for row in (out[-1], *events, wave) if live else ():
        zero_s = datetime.fromisoformat(row["clock_time"]).timestamp() - float(row["time_s"])
        assert began_s - 1.01 <= zero_s <= time.time()
