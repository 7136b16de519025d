"""Runs: a sensor is opened, and its updates pass through the alert rules to the outlets."""
