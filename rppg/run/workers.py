"""Processes that do one task after another. One that dies, as in a decoder, loses only its task."""

import multiprocessing
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeAlias, TypeVar

from rppg.errors import SetupError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
Work: TypeAlias = Callable[[_Task, Callable[[], bool]], _Result]
"""Takes a task, and a function that says whether to stop early. Must be importable by name."""

_POLL_S = 0.1
_PATIENCE_S = 10.0
"""For a worker that was asked to stop, to close its files."""


@dataclass(frozen=True, slots=True)
class Died:
    """Stands for the result of a task whose process ended. A negative code is a signal."""

    exit_code: int | None


def results_of(
    work: Work[_Task, _Result], tasks: Sequence[_Task], *, jobs: int, stopped: Callable[[], bool]
) -> Generator[_Result | Died, None, None]:
    """In the order of the tasks. Once `stopped`, those under way end early and no more begin."""
    waiting = deque(enumerate(tasks))
    workers = [_Worker(work) for _ in range(min(jobs, len(tasks)))]
    done: dict[int, _Result | Died] = {}
    given = 0
    try:
        while True:
            for worker in workers:
                if stopped():
                    worker.ask_to_stop()
                elif waiting and worker.index is None:
                    worker.begin(*waiting.popleft())
            busy = {w.pipe: (w.index, w) for w in workers if w.pipe and w.index is not None}
            if not busy:
                return
            ready = wait(list(busy), _POLL_S)
            done |= {index: w.result() for pipe, (index, w) in busy.items() if pipe in ready}
            while given in done:
                yield done.pop(given)
                given += 1
    finally:
        for worker in workers:
            worker.hang_up()
        for worker in workers:
            worker.join()


class _Worker(Generic[_Task, _Result]):
    """Starts with its first task, and again after it has died."""

    def __init__(self, work: Work[_Task, _Result]) -> None:
        self.index: int | None = None
        """Of the task under way."""
        self.pipe: Any = None
        self._work = work
        self._process: Any = None
        self._asked_s: float | None = None

    def begin(self, index: int, task: _Task) -> None:
        if self.pipe is None:
            self._start()
        self.index = index
        with suppress(OSError):  # `result` will find it dead
            self.pipe.send(task)

    def result(self) -> _Result | Died:
        self.index = None
        try:
            result: _Result = self.pipe.recv()
        except (EOFError, OSError):
            self.hang_up()
            self.join()
            return Died(self._process.exitcode)
        return result

    def ask_to_stop(self) -> None:
        if self.index is None:
            return
        if self._asked_s is None:
            self._asked_s = time.monotonic()
            with suppress(OSError):
                self.pipe.send(None)
        elif time.monotonic() - self._asked_s > _PATIENCE_S:
            self._process.kill()

    def hang_up(self) -> None:
        if self.pipe:
            self.pipe.close()
        self.pipe = None

    def join(self) -> None:
        if self._process:
            self._process.join(_PATIENCE_S)
            self._process.kill()
            self._process.join()

    def _start(self) -> None:
        # A forked copy would hold the other workers' pipes open, and Windows cannot fork.
        context = multiprocessing.get_context("spawn")
        try:
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(self._work, theirs))
            with theirs, _ignoring_ctrl_c():
                process.start()
        except OSError as error:
            raise SetupError(f"cannot start a process ({error.strerror}): lower --jobs") from error
        self.pipe, self._process = ours, process


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A child inherits this, and so prints no traceback if the key is pressed while it loads."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _serve(work: Work[_Task, _Result], pipe: Connection) -> None:
    """Anything that arrives during a task means stop, and so does the parent's death."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        while (task := pipe.recv()) is not None:
            pipe.send(work(task, pipe.poll))
