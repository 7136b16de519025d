"""The height of each pulse, and its correction towards a reference sensor."""
