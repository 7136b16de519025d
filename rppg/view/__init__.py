"""What a person at the machine sees: the desk window and the terminal's lines.

`terminal`, `wording` and `display` load no OpenCV.
"""


class ViewClosedError(Exception):
    """Raised by a view's `send` when its reader has left. The run ends normally."""
