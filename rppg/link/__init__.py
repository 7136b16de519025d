"""The ways out of a live monitor. Nothing is imported here: the phone loads only what it needs."""
