"""MQTT: one monitor a room on an ordinary broker, and a watcher of all rooms."""
