"""Checks, before a run starts, that this computer can offer a link at all."""

import sys

from rppg.errors import SetupError
from rppg.extras import require


def require_ble() -> None:
    if not sys.platform.startswith("linux"):
        raise SetupError(
            "Bluetooth Low Energy from the monitor needs Linux: on Windows and macOS, "
            "use --serial PORT with a Bluetooth serial port or an HC-05"
        )
    require("dbus_fast", "bluetooth", "Bluetooth")


def require_serial() -> None:
    require("serial", "bluetooth", "--serial")
