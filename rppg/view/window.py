"""The desk view on screen, through OpenCV's highgui. Ask `display_problem` before opening it."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress

import cv2

from rppg.readings import Update
from rppg.skin.samples import Outline
from rppg.view import ViewClosedError
from rppg.view.desk import Desk
from rppg.view.latest import Latest

TITLE = "rppg"
_QUIT_KEYS = (ord("q"), ord("Q"), 27)
_ACKNOWLEDGE_KEYS = (ord("a"), ord("A"), ord(" "))
_PAUSE_KEYS = (ord("p"), ord("P"))
_VIEW_KEYS = (ord("v"), ord("V"))
_CAMERA_KEYS = (ord("c"), ord("C"))
# Lets each frame of a 30 fps camera through despite jitter, and every second one at 60.
_MIN_PAUSE_S = 0.02
# Drawing rests this many times as long as it took, which leaves 80 % of a slow machine's time
# to the measurement.
_REST_FACTOR = 4
# One slow draw, such as the first, must not leave the window deaf for long.
_MAX_PAUSE_S = 1.0


class DeskWindow:
    """An outlet that shows the desk view. It opens at the first update."""

    def __init__(
        self,
        desk: Desk,
        latest: Latest,
        outline: Callable[[], Outline | None],
        acknowledge: Callable[[], None],
        pause: Callable[[bool], None] | None = None,
    ) -> None:
        self._desk = desk
        self._outline = outline
        self._latest = latest
        self._acknowledge = acknowledge
        self._pause = pause
        self._due = 0.0
        self._news = ""
        self._opened = False
        self._was_visible = False

    def send(self, update: Update) -> None:
        self._desk.add(update)
        started = time.monotonic()
        if started < self._due:
            return
        if not self._opened:
            self._open()
        latest = self._latest
        image = self._desk.draw(latest.time_s, latest.image, self._outline(), lost=latest.lost)
        cv2.imshow(TITLE, image)
        if self._news != self._desk.news:
            self._news = self._desk.news
            cv2.setWindowTitle(TITLE, f"{self._news} - {TITLE}" if self._news else TITLE)
        key = cv2.waitKey(1) & 0xFF
        if key in _QUIT_KEYS or self._closed_by_user():
            raise ViewClosedError
        self._press(key)
        finished = time.monotonic()
        pause_s = max(_MIN_PAUSE_S, _REST_FACTOR * (finished - started))
        self._due = finished + min(pause_s, _MAX_PAUSE_S)

    def close(self) -> None:
        if self._opened:
            with suppress(cv2.error):  # the user closed it first
                cv2.destroyWindow(TITLE)
                cv2.waitKey(1)

    def _press(self, key: int) -> None:
        if key in _ACKNOWLEDGE_KEYS:
            self._acknowledge()
            self._desk.dismiss_reminder()
        elif key in _PAUSE_KEYS and self._pause:
            self._pause(not self._desk.paused)
        elif key in _CAMERA_KEYS:
            self._desk.toggle_camera()
        elif key in _VIEW_KEYS:
            self._desk.switch_view()
            cv2.resizeWindow(TITLE, *self._desk.size_px)

    def _open(self) -> None:
        cv2.namedWindow(TITLE, cv2.WINDOW_NORMAL | cv2.WINDOW_KEEPRATIO | cv2.WINDOW_GUI_NORMAL)
        cv2.resizeWindow(TITLE, *self._desk.size_px)
        self._opened = True

    def _closed_by_user(self) -> bool:
        """Some back ends never report a window as visible: only a change counts."""
        if sys.platform == "darwin":  # no close button there, and a minimised window is invisible
            return False
        try:
            visible = cv2.getWindowProperty(TITLE, cv2.WND_PROP_VISIBLE) >= 1
        except cv2.error:  # Qt, once its last window has gone
            return True
        closed = self._was_visible and not visible
        self._was_visible = visible
        return closed
