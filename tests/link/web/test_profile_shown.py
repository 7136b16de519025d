"""Both pages say who is watched, and with which limits."""

from tests.support.browser import serving
from tests.support.mosquitto import Mosquitto
from tests.support.runs import write_trace

SAID = "Infant limits: pulse 90-210 bpm, breathing pause 15 s"


def test_a_config_files_room_and_limits_reach_both_pages(open_phone, tmp_path):
    trace = write_trace(tmp_path / "trace.csv", 300, bpm=120)
    with Mosquitto(tmp_path) as broker:
        (config := tmp_path / "c.toml").write_text(
            f'[monitor]\nsource = "{trace.name}"\nsubject = "infant"\npulse_low = 90\n'
            f'web = ":0"\nmqtt = "{broker.url}"\nname = "Cot"\n'
            "no_window = true\nno_sound = true\nno_record = true"
        )
        with (
            serving("monitor", "--config", config) as (_, _, page),
            serving("dashboard", "--mqtt", broker.url, "--web", ":0") as (_, _, rooms),
        ):
            phone = open_phone(page)
            phone.expect("#subtitle").to_have_text("Cot")
            phone.expect("#profile").to_have_text(SAID)
            phone = open_phone(rooms)
            phone.expect(".room .profile").to_have_text(SAID)
