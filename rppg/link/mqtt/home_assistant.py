"""The messages that make a room appear in Home Assistant as one device (MQTT discovery)."""

import json
from collections.abc import Iterator

from rppg import words
from rppg.link.mqtt import messages, topics
from rppg.link.mqtt.messages import Presence, Sender
from rppg.readings import AlertKind, Status

BIRTH_TOPIC = "homeassistant/status"
BIRTH_PAYLOAD = b"online"
_EXPIRE_S = 5  # without a reading; the last will can take 15 s, and a hung monitor leaves none

_Config = dict[str, object]


def discovery(prefix: str, sender: Sender) -> Iterator[tuple[str, bytes]]:
    """Topics and payloads. The room's name is in no template, so it is never evaluated."""
    node = topics.room_id(f"{prefix}/{topics.room_id(sender.name)}")
    device = {
        "identifiers": [node],
        "name": sender.name + (" (synthetic)" if sender.synthetic else ""),
        "model": "rppg, not a medical device",
    }
    shared = {"device": device, "origin": {"name": "rppg"}}
    for component, key, config in _entities(prefix, sender.name):
        payload = json.dumps({**config, **shared, "unique_id": f"{node}_{key}"})
        yield f"homeassistant/{component}/{node}/{key}/config", payload.encode()


def _entities(prefix: str, name: str) -> Iterator[tuple[str, str, _Config]]:
    status_topic = topics.topic(prefix, name, topics.STATUS)
    is_online = f"value_json.state == '{Presence.ONLINE}'"
    available: _Config = {
        "availability_topic": status_topic,
        "availability_template": _render(f"'online' if {is_online} else 'offline'"),
    }
    live = {
        **available,
        "state_topic": topics.topic(prefix, name, topics.READING),
        "expire_after": _EXPIRE_S,
    }
    for key, config in _sensors():
        yield "sensor", key, {**live, **config}
    for key, config in _alert_sensors():
        yield "binary_sensor", key, {**live, **config, "device_class": "problem"}
    monitor = {**_switched("Monitor", is_online), "state_topic": status_topic}
    yield "binary_sensor", "monitor", {**monitor, "device_class": "connectivity"}
    button = {
        "name": "Acknowledge",
        "command_topic": topics.topic(prefix, name, topics.ACKNOWLEDGE),
        "payload_press": messages.ACKNOWLEDGE_ALL,
    }
    yield "button", "acknowledge", {**available, **button}
    switch = {
        **_switched(words.PAUSE, _raised(AlertKind.PAUSED)),
        "state_topic": live["state_topic"],
        "command_topic": topics.topic(prefix, name, topics.PAUSE),
        "icon": "mdi:bell-sleep",
    }
    yield "switch", "pause", {**available, **switch}


def _sensors() -> Iterator[tuple[str, _Config]]:
    """The text `None` makes a state unknown. An empty one would leave the last rate on show."""
    # Not while `held`: Home Assistant has no way to mark a rate as old.
    pulse = f"value_json.bpm if value_json.status == '{Status.MEASURING}' else None"
    yield "pulse", _rate("Pulse", pulse, "bpm", "mdi:heart-pulse")
    yield "breathing", _rate("Breathing", "value_json.breaths_per_min", "/min", "mdi:lungs")
    for key in ("status", "reason", "motion", "presence"):
        yield key, {"name": key.capitalize(), "value_template": _render(f"value_json.{key}")}


def _alert_sensors() -> Iterator[tuple[str, _Config]]:
    sounding = "value_json.alerts | selectattr('audible') | rejectattr('acknowledged') | list"
    yield "alarm", _switched("Alarm", sounding)
    for kind in AlertKind:
        if kind is not AlertKind.PAUSED:  # no problem, and the switch shows it
            yield f"alert_{kind}", _switched(kind.text, _raised(kind))


def _raised(kind: AlertKind) -> str:
    return f"'{kind}' in value_json.alerts | map(attribute='kind') | list"


def _rate(name: str, expression: str, unit: str, icon: str) -> _Config:
    return {
        "name": name,
        "value_template": _render(expression),
        "unit_of_measurement": unit,
        "state_class": "measurement",
        "suggested_display_precision": 0,
        "icon": icon,
    }


def _switched(name: str, condition: str) -> _Config:
    return {"name": name, "value_template": _render(f"'ON' if {condition} else 'OFF'")}


def _render(expression: str) -> str:
    return "{{ " + expression + " }}"
