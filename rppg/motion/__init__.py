"""How much the subject moves."""

from rppg.motion.classifier import MotionClassifier, MotionState

__all__ = ["MotionClassifier", "MotionState"]
