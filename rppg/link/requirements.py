"""Checks, before a run starts, that this computer can offer a link at all."""

import sys
from importlib.util import find_spec

from rppg.errors import SetupError


def require_ble() -> None:
    if not sys.platform.startswith("linux"):
        raise SetupError(
            "Bluetooth Low Energy from the monitor needs Linux: on Windows and macOS, "
            "use --serial PORT with a Bluetooth serial port or an HC-05"
        )
    _require("dbus_fast", "Bluetooth")


def require_serial() -> None:
    _require("serial", "--serial")


def _require(module: str, feature: str) -> None:
    if find_spec(module) is None:
        raise SetupError(f"{feature} needs an extra: pip install 'rppg-monitor[bluetooth]'")
