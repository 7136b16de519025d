"""The monitor as a Bluetooth Low Energy peripheral, through BlueZ on the system D-Bus."""
