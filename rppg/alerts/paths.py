"""Which of the ways to the owner work, so that a dead one is told on the others."""

import threading
from collections.abc import Callable
from functools import partial

from rppg.readings import AlertKind

_WAKING = (AlertKind.SOUND_FAILED, AlertKind.PUSH_FAILED, AlertKind.BROKER_LOST)
"""A page, a viewer or a file is left out: nothing says that anybody has it open."""


class AlertPaths:
    """Several paths may share a kind, which is raised while any of them fails. Thread-safe."""

    def __init__(self, set_fault: Callable[[AlertKind, bool], None] = lambda *_: None) -> None:
        self._set_fault = set_fault
        self._lock = threading.Lock()
        self._failing: dict[tuple[AlertKind, object], bool] = {}

    def add(self, kind: AlertKind) -> Callable[[bool], None]:
        """A new path, taken to work. Call the result with whether it fails."""
        key = kind, object()
        self._report(key, False)
        return partial(self._report, key)

    def missing(self, kind: AlertKind, name: object, missing: bool) -> None:
        """A path that could not be opened. Once it has been, it adds itself."""
        self._report((kind, name), True if missing else None)

    @property
    def can_wake(self) -> bool:
        """Also True if no such path was asked for: then the owner relies on something else."""
        with self._lock:
            failing = [fails for (kind, _), fails in self._failing.items() if kind in _WAKING]
        return not failing or not all(failing)

    def _report(self, key: tuple[AlertKind, object], failing: bool | None) -> None:
        with self._lock:
            before = self._fails(key[0])
            if failing is None:
                self._failing.pop(key, None)
            else:
                self._failing[key] = failing
            if self._fails(key[0]) != before:
                self._set_fault(key[0], not before)

    def _fails(self, kind: AlertKind) -> bool:
        return any(fails for (each, _), fails in self._failing.items() if each is kind)
