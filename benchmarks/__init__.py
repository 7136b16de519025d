"""Measurements too slow or too machine-bound for the tests. Run each with `python -m`."""
