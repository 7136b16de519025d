"""Pictures and pages of a run: a plot, and a stored recording as one HTML page."""
