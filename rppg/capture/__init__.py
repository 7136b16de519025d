"""Frames with their true times, from cameras, streams, videos, folders and colour traces."""

from rppg.capture.frames import Frame, TracePoint
from rppg.capture.recording import open_recording
from rppg.capture.source import Source, from_frames

__all__ = ["Frame", "Source", "TracePoint", "from_frames", "open_recording"]
