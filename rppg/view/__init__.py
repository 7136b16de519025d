"""What a person at the machine sees: the desk window and the terminal's lines.

Only `window`, `desk`, `charts` and `canvas` load OpenCV.
"""


class ViewClosed(Exception):
    """Raised by a view's `send` when its reader has left. It ends the run, and is no error."""
