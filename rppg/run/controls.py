"""How a caller steers a watch that is under way."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from rppg.alerts import AlertEngine
from rppg.readings import AlertKind, Update


class Controls:
    """Give one to `watch`, and call it from any thread, outlet or signal handler.

    Each call returns at once and takes effect with the sensor's next update.
    """

    def __init__(self) -> None:
        self._stopped = False
        self._requests: deque[Callable[[AlertEngine], None]] = deque()

    def stop(self) -> None:
        """End the watch. This is for good: a new watch needs new controls."""
        self._stopped = True

    def acknowledge(self, kind: AlertKind | None = None) -> None:
        """Silence one raised alert, or all of them, for a limited time."""
        self._requests.append(lambda engine: engine.acknowledge(kind))

    def pause(self, paused: bool = True) -> None:
        """Hold back the alerts about the sleeper, as for a feed, or with False resume.

        A pause ends by itself once a sleeper has settled, or at a limit.
        """
        self._requests.append(lambda engine: engine.pause(paused))


def steered(updates: Iterable[Update], engine: AlertEngine, controls: Controls) -> Iterator[Update]:
    """The updates with their alerts, for as long as `controls` allow."""
    for update in updates:
        while controls._requests:
            controls._requests.popleft()(engine)
        yield engine.push(update)
        if controls._stopped:
            return
