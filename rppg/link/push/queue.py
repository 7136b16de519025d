"""The notices that one destination has not yet confirmed."""

import logging
import threading
from collections.abc import Iterable
from dataclasses import replace

from rppg.link.push.notice import Notice
from rppg.link.push.queue_file import QueueFile

CAPACITY = 500  # a night of an alert that comes and goes every two minutes
_SAVE_RETRY_S = 5.0
_CLOSE_S = 3.0

_log = logging.getLogger(__name__)


class NoticeQueue:
    """Lives in memory, and a thread of its own copies it to disk.

    So neither measuring nor sending waits for the disk, or stops when it is full.
    """

    def __init__(self, file: QueueFile) -> None:
        self._file = file
        self._guard = threading.Lock()
        self._notices: list[Notice] = []
        self._changed = threading.Event()
        self._closing = False
        self._unsaved = False
        for notice in file.inherit():
            self.put(notice)
        self._changed.set()
        self._thread = threading.Thread(target=self._keep_saved, name="queue", daemon=True)
        self._thread.start()

    def put(self, notice: Notice) -> None:
        with self._guard:
            self._notices.append(notice)
            if len(self._notices) > CAPACITY:
                _fold_one(self._notices)
        self._changed.set()

    def pending(self) -> tuple[Notice, ...]:
        """Oldest first."""
        with self._guard:
            return tuple(self._notices)

    def confirm(self, notices: Iterable[Notice]) -> None:
        ids = {notice.id for notice in notices}
        with self._guard:
            self._notices = [notice for notice in self._notices if notice.id not in ids]
        self._changed.set()

    def close(self, destination: str) -> None:
        self._closing = True
        self._changed.set()
        self._thread.join(_CLOSE_S)
        if count := len(self.pending()):
            lost = self._unsaved or self._thread.is_alive()
            fate = "could not be saved" if lost else "will be sent at the next start"
            _log.warning("%s: %d alert event(s) not delivered; they %s", destination, count, fate)

    def _keep_saved(self) -> None:
        closing = False
        while not closing:
            self._changed.wait(_SAVE_RETRY_S if self._unsaved else None)
            self._changed.clear()
            closing = self._closing
            self._save(self.pending())
        self._file.close()

    def _save(self, notices: tuple[Notice, ...]) -> None:
        try:
            self._file.save(notices)
        except OSError as error:
            if not self._unsaved:
                _log.warning(
                    "cannot queue alerts in %s (%s): they are still sent, but would not outlast "
                    "a restart; check that folder and its disk",
                    self._file.folder,
                    error.strerror,
                )
            self._unsaved = True
        else:
            self._unsaved = self._unsaved and not notices  # saving nothing proves nothing


def _fold_one(notices: list[Notice]) -> None:
    """Drop the oldest of the commonest kind, so that a flapping alert crowds out no other."""
    kinds = [notice.kind for notice in notices]
    kind = max(dict.fromkeys(kinds), key=kinds.count)
    oldest = kinds.index(kind)
    heir = kinds.index(kind, oldest + 1)
    skipped = notices[heir].skipped + notices[oldest].skipped + 1
    notices[heir] = replace(notices[heir], skipped=skipped)
    del notices[oldest]
