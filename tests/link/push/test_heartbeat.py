import time
from contextlib import closing

import pytest

from rppg.link.push.heartbeat import STALE_S, Health, HeartbeatOutlet, Watchdog
from rppg.readings import Reason, Update
from tests.link.receiver import SECRET, Receiver, change
from tests.support.mosquitto import wait_for
from tests.support.runs import measuring, silent, update


@pytest.mark.parametrize(
    ("latest", "good"),
    [
        (update(measuring(2)), True),
        (update(silent(2, Reason.NO_SUBJECT)), True),
        (change("pulse_low", readings=(measuring(2),)), True),
        (update(silent(2, Reason.NO_DATA)), False),
        (change("camera_lost", readings=(silent(2),)), False),
        (change("sensor_lost", readings=(silent(2),)), False),
    ],
)
def test_health_is_about_the_equipment(latest, good):
    health = Health(lambda: 0.0)
    health.note(update(measuring(1)))
    health.note(latest)
    assert health.good is good


def test_health_needs_readings_to_flow():
    now_s = 0.0
    health = Health(lambda: now_s)
    assert not health.good
    health.note(update(measuring(1)))
    now_s += STALE_S + 1
    health.note(Update())
    assert not health.good


def test_pings_stop_with_the_source_and_resume_with_it():
    with Receiver() as dog, closing(HeartbeatOutlet(Watchdog(dog.url("http")), 0.01)) as outlet:
        outlet.send(update(measuring(1)))
        wait_for(lambda: len(dog.requests) >= 3)
        outlet.send(update(silent(2, Reason.NO_DATA)))
        count = len(dog.requests) + 1  # one may be on its way
        time.sleep(0.3)
        assert len(dog.requests) <= count
        outlet.send(update(measuring(3)))
        wait_for(lambda: len(dog.requests) > count)
    assert dog.requests[0].path == f"/{SECRET}"


def test_a_failing_watchdog_is_reported_once_without_its_address(caplog):
    with Receiver() as dog, closing(HeartbeatOutlet(Watchdog(dog.url("http")), 0.01)) as outlet:
        dog.status = 404
        outlet.send(update(measuring(1)))
        wait_for(lambda: len(dog.requests) >= 3)
    assert caplog.text.count("HTTP 404") == 1
    assert SECRET not in caplog.text
