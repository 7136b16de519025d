"""The part of `cv2.VideoCapture` that capture uses, so that another back end can stand in."""

from typing import Any, Protocol


class Capture(Protocol):
    def isOpened(self) -> bool: ...  # noqa: N802

    def getBackendName(self) -> str: ...  # noqa: N802

    def read(self) -> tuple[bool, Any]: ...

    def get(self, prop: int, /) -> float: ...

    def set(self, prop: int, value: float, /) -> bool: ...

    def release(self) -> None: ...
