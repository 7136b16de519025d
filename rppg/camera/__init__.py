"""The camera pipeline: frames or colour traces in, readings out."""

from rppg.camera.monitor import METHODS, Monitor

__all__ = ["METHODS", "Monitor"]
