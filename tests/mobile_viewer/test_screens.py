"""What the real widgets say, in both orientations."""

import json
import subprocess
import sys

import pytest

from tests.mobile_viewer.support import PATIENCE_S, x_server
from tests.support.runs import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs an X server")

WORDS = {
    "live": {"MEASURING", "SYNTHETIC", "Stationary"},
    "night": {"SYNTHETIC", "bpm  ·  Stationary"},
    "held": {"HELD", "Last good rate. Moving: waiting for a calm moment", "Strong"},
    "silenced": {"ABSENT", "Nobody in view", "Out of view or face covered: silenced for now"},
    "stale": {"NO DATA", "No data for 6 s"},
    "strap": {"Chest strap", "69"},
    "alarm": {"Out of view or face covered", "SYNTHETIC  ·  CHECK ON THEM", "Acknowledge"},
    "lost": {"Connection lost", "Acknowledge"},
    "history": {"ONGOING", "ENDED", "Export CSV"},
    "breathing": {
        "BREATHING",
        "BREATHS A MINUTE",
        "38",
        "Not visible",
        "BREATHING, LAST 5 MIN",
        "Pause alerts",
    },
    "breathing_night": {"38", "breaths a minute\nThe face is not in view"},
    "covered": {"Face may be covered; breathing seen", "Acknowledge"},
    "paused": {"Alerts paused", "Resume alerts", "Nobody in view"},
    "paused_night": {"Alerts paused", "until the sleeper has settled, 29 min at most"},
    "low": {"BELOW LIMIT", "62", "PULSE, LAST 5 MIN"},
    "low_night": {"62", "bpm  ·  BELOW LIMIT"},
    "live_flood": {"MEASURING", "Some are ignored"},
    "devices": {"Nursery", "Scan"},
}


def test_every_screen_says_its_state_in_words(tmp_path):
    command = [sys.executable, "-m", "tests.mobile_viewer.screens", tmp_path]
    with x_server(tmp_path, "1280x1024") as env:
        subprocess.run(command, cwd=ROOT, env=env, check=True, timeout=PATIENCE_S)
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert seen.pop("pauses") == [True, False]
    assert len(seen) == 2 * len(WORDS)
    for key, screen in seen.items():
        name, orientation = key.split("-")
        width, height = screen["size"]
        has_rate = any(word.isdigit() for word in screen["words"])
        assert WORDS[name] | {"Not a medical device"} <= set(screen["words"]), key
        assert has_rate == name.startswith(
            ("live", "night", "held", "strap", "breathing", "low")
        ), key
        assert screen["sounding"] == (name in ("alarm", "lost", "covered")), key
        assert screen["least_target"] >= 48, key
        assert (width > height) == (orientation == "landscape")
