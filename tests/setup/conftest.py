"""An empty home, on a machine whose service manager and loudspeaker are stand-ins."""

import os

import pytest

from rppg.capture.live import v4l2
from rppg.setup import onvif
from rppg.setup.steps import phone, start
from tests.conftest import USER_FOLDERS
from tests.link.receiver import Receiver

_PROGRAMS = ("systemctl", "loginctl", "systemd-inhibit", "pw-play", "paplay", "aplay")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for variable, folder in USER_FOLDERS.items():
        monkeypatch.setenv(variable, str(tmp_path / "home" / folder))
    (programs := tmp_path / "bin").mkdir()
    for name in _PROGRAMS:
        (programs / name).write_text(f'#!/bin/sh\necho {name} "$@" >> "{tmp_path}/calls"\n')
        (programs / name).chmod(0o700)
    monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("no_proxy", "127.0.0.1,10.9.8.7")
    monkeypatch.setenv("COLUMNS", "1000")
    # So that an answer given to the wrong question reaches no device and no real network.
    monkeypatch.setattr(v4l2, "device_indices", list)
    monkeypatch.delattr(onvif, "discover")
    monkeypatch.setattr(phone, "NTFY_SERVER", "no server")
    monkeypatch.setattr(start, "_START_S", start._LOOK_S)
    return tmp_path / "home"


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver
