"""Looks after the record while a monitor runs: deletes what is too old, and works out figures."""

import logging
import threading
import time
from contextlib import suppress
from pathlib import Path

from rppg.errors import InputError
from rppg.journal.book import Journal, open_journal
from rppg.readings import Update
from rppg.record.recorder import Origin

_log = logging.getLogger(__name__)

_ROUND_S = 3600
_START_UP_S = 60  # the camera and the compiler come first
_EXIT_WAIT_S = 2  # what is left undone is taken up by the next run
_DAY_S = 86_400


class Keeper:
    """An outlet that takes nothing from the run. With `keep_days` None it deletes nothing."""

    def __init__(self, path: Path, origin: Origin, keep_days: float | None) -> None:
        self._path = path
        self._origin = origin
        self._keep_days = keep_days
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="rppg-journal", daemon=True)
        self._thread.start()

    def send(self, update: Update) -> None:
        pass

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_EXIT_WAIT_S)

    def _work(self) -> None:
        self._forget()
        wait_s = _START_UP_S
        while not self._closing.wait(wait_s):
            self._forget()
            # The recorder reports a file that cannot be used.
            with suppress(InputError), open_journal(self._path) as journal:
                journal.days(self._origin.room)  # so that nobody waits for them later
            wait_s = _ROUND_S

    def _forget(self) -> None:
        if self._keep_days is None:
            return
        try:
            with open_journal(self._path) as journal:
                forget(journal, self._origin, time.time() - self._keep_days * _DAY_S)
        except InputError as error:
            _log.debug("old nights were not deleted this time: %s", error)


def forget(journal: Journal, origin: Origin, before_s: float) -> None:
    """Erase the whole nights or days that ended before a moment.

    Only of this room, since others may keep theirs longer; and a demo erases no real night.
    """
    for run in journal.recordings.values():
        own = (run.room, run.synthetic) == (origin.room, origin.synthetic)
        if own and run.started.timestamp() < before_s:
            kind = journal.kind_of(run)
            edge_s, _ = journal.calendar.bounds_s(journal.calendar.date_of(before_s, kind), kind)
            journal.store.trim(run, edge_s - run.started.timestamp())
