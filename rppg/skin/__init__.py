"""Finds the subject and reduces each frame to the colours of their skin."""

from rppg.skin.samples import Outline, Sighting, SkinSample
from rppg.skin.tracker import SkinTracker

__all__ = ["Outline", "Sighting", "SkinSample", "SkinTracker"]
