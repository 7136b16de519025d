"""Pushes alerts. Each address has its own queue and thread, so a dead one delays no other."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from rppg.alerts.paths import AlertPaths
from rppg.alerts.profiles import REPEAT_S
from rppg.errors import InputError, OutputError
from rppg.link.push import message
from rppg.link.push.message import Ending, Message
from rppg.link.push.notice import Notice, NoticeMaker, local_now
from rppg.link.push.pacing import RateLimit, retry_delay_s
from rppg.link.push.queue import NoticeQueue
from rppg.link.push.queue_file import QueueFile, queue_key
from rppg.link.push.reminders import Reminders
from rppg.link.push.run_mark import RunMark
from rppg.link.push.target import Target
from rppg.readings import Alert, AlertKind, Update

_CLOSE_S = 5.0  # for a last attempt; what is left stays on disk
_CHECK_S = 1.0

_log = logging.getLogger(__name__)


class PushOutlet:
    """A bad address raises `InputError` before anything is sent, unless `unattended`.

    Such a run also pushes its start, so that a dead address shows before an alarm needs it.
    """

    def __init__(
        self,
        urls: Sequence[str],
        folder: Path,
        *,
        room: str | None,
        synthetic: bool,
        repeat_s: float = REPEAT_S,
        paths: AlertPaths | None = None,
        ending: Callable[[], Ending] = lambda: "planned",
        unattended: bool = False,
    ) -> None:
        paths = paths or AlertPaths()
        targets = {}
        for number, url in enumerate(urls, 1):
            try:
                targets[url] = Target(url, number)
            except InputError as error:
                if not unattended:
                    raise
                _log.error("%s", error)
                paths.add(AlertKind.PUSH_FAILED)(True)
        self._ending = ending
        self._maker = NoticeMaker()
        self._began = False
        self._couriers = [
            _Courier(
                target,
                folder,
                queue_key(url, room, synthetic=synthetic),
                room=room,
                synthetic=synthetic,
                repeat_s=repeat_s,
                greets=unattended,
                on_fault=paths.add(AlertKind.PUSH_FAILED),
            )
            for url, target in targets.items()
        ]

    def send(self, update: Update) -> None:
        self._began = True
        if update.alerts is None and not update.events:
            return
        notices = list(self._maker.notices(update, local_now()))
        for courier in self._couriers:
            courier.take(notices, update)

    def close(self) -> None:
        ending = self._ending() if self._began else "planned"
        for courier in self._couriers:
            courier.hurry(ending)
        deadline = time.monotonic() + _CLOSE_S
        for courier in self._couriers:
            courier.close(max(deadline - time.monotonic(), 0.0))


class _Courier:
    def __init__(
        self,
        target: Target,
        folder: Path,
        key: str,
        *,
        room: str | None,
        synthetic: bool,
        repeat_s: float,
        greets: bool,
        on_fault: Callable[[bool], None],
    ) -> None:
        self._target = target
        self._queue = NoticeQueue(QueueFile(folder, key))
        self._mark = RunMark(folder, key)
        self._owes_greeting = greets and not self._mark.dies_often
        self._room, self._synthetic = room, synthetic
        self._on_fault = on_fault
        self._limit = RateLimit()
        self._reminders = Reminders(repeat_s)
        self._alerts: Sequence[Alert] = ()
        self._time_s = 0.0
        self._failing_since_s: float | None = None
        self._wake = threading.Event()
        self._ending: Ending | None = None
        self._thread = threading.Thread(target=self._run, name="push", daemon=True)
        self._thread.start()

    def take(self, notices: Sequence[Notice], update: Update) -> None:
        for notice in notices:
            self._queue.put(notice)
        if update.readings:
            self._time_s = update.readings[-1].time_s
        if update.alerts is not None:
            self._alerts = update.alerts
        if notices:
            self._wake.set()  # news is tried at once, however long the back-off has grown

    def hurry(self, ending: Ending) -> None:
        self._ending = ending
        self._wake.set()

    def close(self, patience_s: float) -> None:
        self._thread.join(patience_s)
        self._queue.close(self._target.label)
        self._mark.close(failed=self._ending == "failed")

    def _run(self) -> None:
        while self._ending is None:
            # One attempt a round at a dead address, so that news never waits behind several.
            due = self._limit.due(self._queue.pending(), time.monotonic())
            if self._tell(due) and self._remind():
                self._tell_of_start()
            self._mark.renew()
            self._wake.wait(self._rest_s())
            self._wake.clear()
        self._tell(self._queue.pending())  # the limit must not hold back the final state
        self._tell_of_end(self._ending)

    def _rest_s(self) -> float:
        if self._failing_since_s is None:
            return _CHECK_S
        return retry_delay_s(time.monotonic() - self._failing_since_s)

    def _tell(self, notices: Sequence[Notice]) -> bool:
        """False if an attempt failed."""
        if not notices:
            return True
        now_s = time.monotonic()
        news = message.compose(notices, local_now(), room=self._room, synthetic=self._synthetic)
        if not self._deliver(news):
            return False
        self._queue.confirm(notices)
        self._limit.spend(notices, time.monotonic())
        self._reminders.told((notice.kind for notice in notices), now_s)
        return True

    def _remind(self) -> bool:
        """False if an attempt failed."""
        alerts, now_s = self._alerts, time.monotonic()
        self._reminders.answered(alert.kind for alert in alerts if alert.acknowledged)
        sounding = [alert for alert in alerts if alert.sounding]
        kinds = [alert.kind for alert in sounding]
        if self._wake.is_set() or not self._reminders.due(kinds, now_s):  # news goes first
            return True
        again = message.reminder(
            sounding, self._time_s, local_now(), room=self._room, synthetic=self._synthetic
        )
        if delivered := self._deliver(again):
            self._reminders.spend(kinds, now_s)
        return delivered

    def _tell_of_start(self) -> None:
        if died := self._mark.died:
            self._owes_greeting = False
            news = message.returned(died, local_now(), room=self._room, synthetic=self._synthetic)
            if self._deliver(news):
                self._mark.told()
        elif self._owes_greeting:
            news = message.started(local_now(), room=self._room, synthetic=self._synthetic)
            self._owes_greeting = not self._deliver(news)

    def _tell_of_end(self, ending: Ending) -> None:
        if ending == "stopped" or (ending == "failed" and not self._mark.dies_often):
            self._deliver(
                message.ended(ending, local_now(), room=self._room, synthetic=self._synthetic)
            )

    def _deliver(self, news: Message) -> bool:
        try:
            self._target.deliver(news)
        except OutputError as error:
            if self._failing_since_s is None:
                self._failing_since_s = time.monotonic()
                _log.warning("%s. Alerts are kept and tried again", error)
                self._on_fault(True)
            return False
        if self._failing_since_s is not None:
            self._failing_since_s = None
            _log.info("%s works again", self._target.label)
            self._on_fault(False)
        return True
