"""The GATT services of a monitor, spelled as bleak and BlueZ spell them."""

HEART_RATE_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
HEART_RATE_MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"

MONITOR_SERVICE = "7b1e0001-5c3a-4f6d-9a42-c8d0e67f21b5"
MESSAGES = "7b1e0002-5c3a-4f6d-9a42-c8d0e67f21b5"
"""Notifies every message of the monitor, one to a notification."""
CONTROL = "7b1e0003-5c3a-4f6d-9a42-c8d0e67f21b5"
"""Takes the phone's messages, one to a write with response."""
