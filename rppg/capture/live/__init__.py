"""Cameras and streams, which run in real time and can fail."""
