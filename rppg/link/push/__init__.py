"""Alerts that must arrive: kept on disk, and pushed through Apprise. Also the heartbeat."""
