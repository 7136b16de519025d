"""A stored recording as one HTML page."""
