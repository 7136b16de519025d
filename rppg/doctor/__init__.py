"""Checks a machine and a source before they are relied on. Private: use `rppg doctor`."""
