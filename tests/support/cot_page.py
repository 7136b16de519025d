"""One monitor's dashboard, with no camera behind it."""

import threading

import cv2
import numpy as np

from rppg.link.web.address import Address
from rppg.link.web.dashboard import Dashboard
from rppg.link.web.monitor import About, MonitorBoard
from rppg.readings import Alert, AlertKind, Limits, Update
from tests.support.runs import measuring

TOKEN = "a-token-for-the-tests"
LOW = Alert(kind=AlertKind.PULSE_LOW, since_s=0)
LIMITS = Limits(low_bpm=80, high_bpm=210)


class Cot:
    """A real server, fed whatever the test sets. It never confirms an acknowledgement."""

    def __init__(self, *, port=0, token=TOKEN, limits=None, reading=None, past=None):
        self.reading, self.alerts, self.asked, self.stills = reading or measuring(0, 188), (), [], 0
        self.has_picture = True
        about = About(title="<img src=x onerror=alert(1)>", synthetic=True, still=True)
        self.board = MonitorBoard(about, self.asked.append, limits=limits, recorded=bool(past))
        self._dashboard = Dashboard(
            self.board, Address("127.0.0.1", port), token, self._still, past=past
        )
        self.port = self._dashboard.address.port
        self.url = f"http://127.0.0.1:{self.port}/?token={token}"
        self._frozen = threading.Event()
        self._feeder = threading.Thread(target=self._feed)
        self._feeder.start()

    def freeze(self):
        self._frozen.set()
        self._feeder.join()

    def close(self):
        self.freeze()
        self._dashboard.close()

    def _feed(self):
        while not self._frozen.wait(0.2):
            self.board.send(Update(readings=(self.reading,), alerts=self.alerts))

    def _still(self):
        self.stills += 1
        if not self.has_picture:
            return None
        return bytes(cv2.imencode(".jpg", np.zeros((48, 64, 3), np.uint8))[1])
