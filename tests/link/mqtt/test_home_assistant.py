import json
import re

import pytest

from rppg.link.mqtt import messages
from rppg.link.mqtt.home_assistant import discovery
from rppg.link.mqtt.messages import Sender
from rppg.readings import Alert, AlertKind
from tests.link.receiver import NIGHT
from tests.support import needs
from tests.support.nights import BODY
from tests.support.runs import held, measuring, silent


def configs(name="cot", prefix="rppg", synthetic=False):
    sender = Sender(name=name, run="1", synthetic=synthetic)
    return {topic: json.loads(payload) for topic, payload in discovery(prefix, sender)}


def entity(key):
    return next(config for topic, config in configs().items() if topic.endswith(f"/{key}/config"))


def rendered(template, body):
    return needs.module("jinja2").Template(template).render(value_json=json.loads(json.dumps(body)))


def state(key, reading, *alerts):
    return rendered(entity(key)["value_template"], messages.reading_body(reading, alerts, NIGHT))


@pytest.mark.parametrize(
    ("reading", "shown"), [(measuring(1), "72.0"), (held(1), "None"), (silent(1), "None")]
)
def test_only_a_fresh_rate_is_shown(reading, shown):
    assert state("pulse", reading) == shown
    assert entity("pulse")["expire_after"] <= 5


@pytest.mark.parametrize(("presence", "word"), [("online", "online"), ("lost", "offline")])
def test_availability_follows_the_status(presence, word):
    assert rendered(entity("pulse")["availability_template"], {"state": presence}) == word


def test_the_alarm_is_on_while_an_alert_sounds():
    low = Alert(kind=AlertKind.PULSE_LOW, since_s=0)
    hushed = Alert(kind=AlertKind.PULSE_LOW, since_s=0, acknowledged=True)
    quiet = Alert(kind=AlertKind.RESTLESS, since_s=0, audible=False)
    assert state("alarm", silent(1), low) == "ON"
    assert state("alarm", silent(1), hushed, quiet) == "OFF"
    assert state("alert_pulse_low", silent(1), hushed) == "ON"
    assert state("alert_pulse_high", silent(1), low) == "OFF"


def test_a_name_is_only_ever_the_name_of_the_device():
    name = "{{ 1 }}/<b>#"
    for topic, config in configs(name, synthetic=True).items():
        assert re.fullmatch(r"homeassistant(/[a-z0-9_-]+){3}/config", topic)
        assert config.pop("device")["name"] == f"{name} (synthetic)"
        assert "{{ 1" not in json.dumps(config)


def test_rooms_and_prefixes_share_no_entity():
    rooms = [configs("b/c", "a"), configs("c", "a/b"), configs("c", "a")]
    ids = [config["unique_id"] for room in rooms for config in room.values()]
    assert len(set(ids)) == len(ids)


def test_the_switch_shows_a_pause_and_a_sensor_the_presence():
    paused = Alert(kind=AlertKind.PAUSED, since_s=0, audible=False, until_s=60)
    assert (state("pause", BODY, paused), state("pause", BODY)) == ("ON", "OFF")
    assert entity("pause")["command_topic"] == "rppg/cot/pause"
    assert (state("alarm", BODY, paused), state("presence", BODY)) == ("OFF", "body")
