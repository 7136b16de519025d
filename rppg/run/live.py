"""A live run of any sensor: its updates pass through the alert rules to every outlet."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TextIO

from rppg.alerts import AlertEngine
from rppg.config import (
    alert_settings,
    limits_of,
    monitor_table,
    read_config,
    remote_settings,
    with_config,
)
from rppg.errors import OutputError, RppgError
from rppg.measuring import until
from rppg.outlets import LiveRun, Opener, Outlet, bluetooth, mqtt, push, record, serial, sound, web
from rppg.outlets.files import OutputFiles
from rppg.outlets.own import OwnOutlet
from rppg.outlets.terminal import open_terminal
from rppg.run.controls import Controls, steered
from rppg.run.loop import Outcome, run_loop
from rppg.run.sensors import DEMO, Named, kind_of, open_sensor
from rppg.settings import Settings
from rppg.words import INFANT_NOTICE

log = logging.getLogger(__name__)

_OPENERS: tuple[Opener, ...] = tuple(
    module.open_outlets for module in (sound, bluetooth, mqtt, push, record, serial, web)
)


def watch(
    source: Named | None = None,
    settings: Settings | None = None,
    *,
    outlets: Iterable[Outlet] = (),
    controls: Controls | None = None,
    terminal: TextIO | None = None,
) -> Outcome:
    """Watch a sensor in real time, raise alerts and feed the outlets, until the run ends.

    Args:
        source: a camera's index or device, `"picamera"`, a stream's address, `"demo"`,
            `"serial:PORT"`, `"ble:NAME"` or a recording to replay. For a sensor of your own, give
            the updates of a `Monitor` or `ContactMonitor` as an iterable. It should yield
            several times a second, from `push_gap` when there is no data: only then can a lost
            sensor raise its alert. The default is the config file's source, else camera 0.
        settings: the subject, the limits and the built-in outlets.
        outlets: your own. Each runs on a thread of its own and is closed at the end, so one that
            is slow or fails never stalls the measurement.
        controls: to stop, acknowledge or pause meanwhile.
        terminal: where to show the commands' status line, such as `sys.stdout`. With it, Enter
            and SIGUSR1 acknowledge.

    The run ends with its source, after `settings.duration_s`, on `controls.stop()`, when its
    window is closed or, in the main thread, on Ctrl-C, SIGTERM or SIGHUP. A camera or worn sensor
    that drops out raises an alert and is reconnected.

    Raises `RppgError` if the run cannot start. What goes wrong later is logged to the `rppg`
    logger and listed in the `errors` of the result.
    """
    settings = with_config(settings or Settings())
    if source is None:
        source = monitor_table(settings).source or 0
    with ExitStack() as stack:
        own = [_closed_by(stack, OwnOutlet(outlet)) for outlet in outlets]
        files = OutputFiles(settings)
        files.check(
            Path(source) if isinstance(source, str | os.PathLike) and source != DEMO else None
        )
        config, kind = read_config(settings.config), kind_of(source, settings)
        alerts = alert_settings(settings, config)
        engine = AlertEngine(subject=settings.subject, settings=alerts, sensor=kind)
        remote = remote_settings(settings, config)
        sensor = stack.enter_context(open_sensor(source, settings, live=True))
        for file in sensor.files:
            files.check(file)
        run = LiveRun(
            source=sensor.name,
            subject=settings.subject,
            sensor=kind,
            synthetic=sensor.synthetic,
            remote=remote,
            limits=limits_of(settings, kind),
            acknowledge=engine.acknowledge,
            pause=engine.pause,
            set_fault=engine.set_fault,
            still_jpeg=sensor.still_jpeg,
        )

        def every_outlet() -> Iterator[Outlet]:
            if settings.subject == "infant":
                log.warning(INFANT_NOTICE)
            if terminal:
                yield from open_terminal(terminal, run)
            for opener in (*_OPENERS, *sensor.views):
                yield from _open(opener, settings, run)
            yield from files.open(title=sensor.name, live=True)  # late: these replace files
            yield from own  # closed last, so that a slow one holds up no other

        updates = steered(
            until(sensor.updates, settings.duration_s), engine, controls or Controls()
        )
        return run_loop(updates, every_outlet(), live=True, source=sensor.name)


def _closed_by(stack: ExitStack, outlet: OwnOutlet) -> OwnOutlet:
    """Also when the run cannot start, whose own error then matters more than the outlet's."""

    @stack.callback
    def close() -> None:
        with suppress(OutputError):
            outlet.close()

    return outlet


def _open(opener: Opener, settings: Settings, run: LiveRun) -> Iterator[Outlet]:
    """A bad option ends the run while its user is still there. A fault of ours does not."""
    try:
        yield from opener(settings, run)
    except RppgError:
        raise
    except Exception as error:
        name = opener.__module__.rpartition(".")[2]
        log.error("%s could not start (%s): going on without it", name, type(error).__name__)
