"""A recording at full speed into its output files, in memory that does not grow with its length."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from rppg.alerts import AlertEngine
from rppg.config import alert_settings, read_config, with_config
from rppg.measuring import until
from rppg.outlets import Outlet
from rppg.outlets.files import OutputFiles
from rppg.run.loop import Outcome, run_loop
from rppg.run.sensors import Sensor, kind_of, open_sensor
from rppg.settings import Settings


def run_recording(
    path: str,
    settings: Settings,
    files: OutputFiles,
    onlookers: Callable[[Sensor], Iterable[Outlet]],
) -> Outcome:
    """No outlet of a live run opens: this must not ring a phone or store false dates."""
    files.check(Path(path))
    settings = with_config(settings, live=False)
    alerts = alert_settings(settings, read_config(settings.config))
    engine = AlertEngine(subject=settings.subject, settings=alerts, sensor=kind_of(path, settings))
    with open_sensor(path, settings, live=False) as sensor:
        for file in sensor.files:
            files.check(file)

        def outlets() -> Iterator[Outlet]:
            yield from onlookers(sensor)
            yield from files.open(title=sensor.name, live=False)

        updates = map(engine.push, until(sensor.updates, settings.duration_s))
        return run_loop(updates, outlets(), live=False, source=sensor.name)
