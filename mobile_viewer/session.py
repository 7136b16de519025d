"""The running app without its screens: one device, its state, scanning and export."""

import asyncio
import threading
import time
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from mobile_viewer import settings
from mobile_viewer.clock import Clock, steady_clock
from mobile_viewer.export import export
from mobile_viewer.links import Transports, advice
from mobile_viewer.links.supervisor import Supervisor
from mobile_viewer.state import ViewerState
from mobile_viewer.view import Device, Found, Route, View
from rppg.errors import RppgError

_REFRESH_S = 0.05
_STALL_S = 4.0  # a reading may be a second old already, and must be gone at five
_FIRST_CONTACT_S = advice.CONNECT_S + advice.PAIR_S


@dataclass(frozen=True, slots=True)
class Places:
    """Where the viewer writes."""

    settings: Path
    exports: Path
    deliver: Callable[[Path], str] = str
    """Puts an export where its owner can reach it, and says where that is."""


class Session:
    """Works on a thread of its own, so a busy window never delays the link. Callable from any."""

    def __init__(self, transports: Transports, places: Places, clock: Clock | None = None) -> None:
        self._transports, self._places = transports, places
        self._clock = clock or steady_clock()
        self._loop = asyncio.new_event_loop()
        self._state = ViewerState(self._clock)
        self._device: Device | None = None
        self._link: Supervisor | None = None
        self._linking: asyncio.Task[None] | None = None
        self._scanning: Future[None] | None = None
        self._found: dict[Route, list[Found]] = {}
        self._scan_note = self._notice = ""
        self._view = View()
        self._published_s = time.monotonic()
        self._stalled: ViewerState | None = None
        self._stopping = asyncio.Event()

    @contextmanager
    def running(self, device: Device | None = None) -> Iterator["Session"]:
        """Watch `device`, or else the one remembered."""
        with self._noticing():
            device = device or settings.load(self._places.settings)
        self._view = View(device=device)
        thread = threading.Thread(target=self._work, args=(device,), name="link", daemon=True)
        thread.start()
        try:
            yield self
        finally:
            self._loop.call_soon_threadsafe(self._stopping.set)
            thread.join(2 * advice.CALL_S)

    def view(self) -> View:
        """Never a frozen number, even if a driver blocks the link's thread."""
        view, stalled_s = self._view, time.monotonic() - self._published_s
        if stalled_s < _STALL_S or view.device is None:
            self._stalled = None
            return view
        if self._stalled is None:
            self._stalled = ViewerState(self._clock, grace_s=-view.watch.silent_s - stalled_s)
        watch = self._stalled.watch()
        watch = replace(watch, sounding=view.watch.sounding + watch.sounding)
        return replace(view, watch=watch, link_note="The link has stalled: restart the viewer")

    def scan(self) -> None:
        if self._scanning is None or self._scanning.done():
            self._scanning = self._start(self._scan())

    def choose(self, device: Device) -> None:
        self._loop.call_soon_threadsafe(self._choose, device)

    def forget(self) -> None:
        self._loop.call_soon_threadsafe(self._choose, None)

    def acknowledge(self, numbers: tuple[int, ...]) -> None:
        if self._stalled:
            self._stalled.acknowledge(numbers)
        self._loop.call_soon_threadsafe(lambda: self._state.acknowledge(numbers))

    def pause(self, paused: bool) -> None:
        self._loop.call_soon_threadsafe(lambda: self._state.pause(paused))

    def export(self) -> None:
        self._start(self._export())

    def _start(self, job: Coroutine[None, None, None]) -> Future[None]:
        return asyncio.run_coroutine_threadsafe(job, self._loop)

    def _work(self, device: Device | None) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._publish(device))

    async def _publish(self, device: Device | None) -> None:
        self._switch(device, grace_s=0)
        while not self._stopping.is_set():
            watch = self._state.watch() if self._device else self._state.past()
            self._view = View(
                device=self._device,
                watch=watch,
                link_note=self._link.status if self._link else "",
                flood_note=self._link.flood_note if self._link else "",
                scanning=bool(self._scanning and not self._scanning.done()),
                found=tuple(found for route in Route for found in self._found.get(route, ())),
                scan_note=self._scan_note,
                notice=self._notice,
            )
            self._published_s = time.monotonic()
            await asyncio.sleep(_REFRESH_S)

    def _choose(self, device: Device | None) -> None:
        if device == self._device:
            return
        self._notice = ""
        self._switch(device, grace_s=_FIRST_CONTACT_S)
        # A demo is never remembered: made-up numbers must not greet someone who expects real ones.
        if device is None or device.route is not Route.DEMO:
            with self._noticing():
                settings.save(self._places.settings, device)

    def _switch(self, device: Device | None, *, grace_s: float) -> None:
        before, self._linking, self._link = self._linking, None, None
        if before:
            before.cancel()
        self._device = device
        if device is None:  # what was collected can still be exported
            self._state.alerts.close(self._clock())
            return
        self._state = ViewerState(self._clock, grace_s=grace_s)
        self._link = Supervisor(self._transports[device.route], device, self._state)
        self._linking = asyncio.create_task(_after(before, self._link))

    async def _scan(self) -> None:
        self._scan_note = ""
        await asyncio.gather(*map(self._scan_route, self._transports))

    async def _scan_route(self, route: Route) -> None:
        try:
            self._found[route] = await self._transports[route].scan()
        except Exception as error:  # one route's fault must not hide the others' devices
            self._found[route] = []
            plain = isinstance(error, RppgError)
            self._scan_note = str(error) if plain else f"The scan failed ({error!r}): try again"

    async def _export(self) -> None:
        records, episodes = tuple(self._state.history.records), self._state.alerts.episodes
        with self._noticing():
            path = await asyncio.to_thread(export, self._places.exports, records, episodes)
            self._notice = f"Saved {await asyncio.to_thread(self._places.deliver, path)}"

    @contextmanager
    def _noticing(self) -> Iterator[None]:
        try:
            yield
        except RppgError as error:
            self._notice = str(error)[:1].upper() + str(error)[1:]


async def _after(before: asyncio.Task[None] | None, link: Supervisor) -> None:
    """The old link lets go of the radio or the port first."""
    if before:
        await asyncio.wait([before])
    await link.run()
