"""The limits and the words that every Bluetooth transport shares."""

SCAN_S = 4.0
"""Straps advertise about once a second."""
CONNECT_S = 10.0
"""Finding the device, connecting and listing its services."""
PAIR_S = 30.0
"""Bluetooth's own limit: a person may have to press a button."""
CALL_S = 5.0
"""One request on a live link takes well under a second."""

NO_ADAPTER = "No Bluetooth adapter found: plug one in and start Bluetooth, or use a serial port"
OFF = "Bluetooth is off: turn it on"
NOT_ALLOWED = "Bluetooth is not available to this app: allow it in the system settings"
NOT_FOUND = "Cannot reach the device: check that it is on and in range"
NOT_PAIRED = "Not paired: run 'rppg phones pair' on the monitor"
PAIRING = "Securing the link: accept if asked to pair"
DROPPED = "The device disconnected: check that it is on and in range"
STUCK = "Bluetooth does not answer: turn it off and on"
