"""The desk window of a camera's run."""

import logging
from collections.abc import Callable, Iterator
from pathlib import Path

from rppg.capture.opencv import require_opencv
from rppg.outlets import LiveRun, Opener, Outlet
from rppg.outlets.record import is_recorded
from rppg.settings import Settings
from rppg.skin.samples import Outline
from rppg.view.breaks import BreakReminder
from rppg.view.display import display_problem
from rppg.view.latest import Latest

log = logging.getLogger(__name__)


def window_opener(latest: Latest, outline: Callable[[], Outline | None]) -> Opener:
    """Tries the display at once: that can take seconds, which a run under way cannot spare."""
    problem = display_problem()

    def open_window(settings: Settings, run: LiveRun) -> Iterator[Outlet]:
        if problem:
            log.warning("%s: showing the status line only", problem)
            return
        require_opencv()
        from rppg.outlets.today import TodayKeeper
        from rppg.view.desk import Desk
        from rppg.view.window import DeskWindow

        day = TodayKeeper(
            recorded=is_recorded(settings, run),
            db=Path(settings.db) if settings.db else None,
            room=run.remote.room_name(),
            subject=run.subject,
        )
        desk = Desk(
            run.source,
            region=settings.region,
            synthetic=run.synthetic,
            subject=run.subject,
            room=run.remote.room_name(),
            limits=run.limits,
            day=day,
            reminder=BreakReminder(settings.break_after_min, run.subject),
            release=run.release,
        )
        desk.compact = settings.compact
        yield DeskWindow(desk, latest, outline, lambda: run.acknowledge(None), run.pause)

    return open_window
