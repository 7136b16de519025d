"""Frames with their true times, from cameras, streams, videos, folders and colour traces."""

from rppg.capture.frames import Frame, TracePoint
from rppg.capture.live.opening import CameraInfo, list_cameras, open_live
from rppg.capture.live.realtime import paced
from rppg.capture.recordings.opening import open_recording
from rppg.capture.source import Source, from_frames

__all__ = [
    "CameraInfo",
    "Frame",
    "Source",
    "TracePoint",
    "from_frames",
    "list_cameras",
    "open_live",
    "open_recording",
    "paced",
]
