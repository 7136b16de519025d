"""What a person at the machine sees: the desk window and the terminal's lines.

`terminal`, `wording` and `display` load no OpenCV.
"""

from typing import Protocol


class ViewClosedError(Exception):
    """Raised by a view's `send` when its reader has left. The run ends normally."""


class Release(Protocol):
    """What the key that lends the webcam to another program works."""

    refusal: str
    """Why this run keeps its camera; empty if it may release it."""

    def toggle(self) -> None: ...
