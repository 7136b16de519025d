"""`rppg setup`: from nothing to a watch that starts by itself and reaches a phone."""
